"""The produce command. Each subcommand imports what it needs only when it runs."""

from producer.cli.entry import main, run

__all__ = ["main", "run"]
