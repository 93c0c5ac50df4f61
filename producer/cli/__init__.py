"""The produce command. Each subcommand imports what it needs only when it runs."""

from producer.cli.entry import main

__all__ = ["main"]
