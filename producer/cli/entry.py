"""Picks the command, and turns whatever ends it into a message and an exit status."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Sequence

import click

from producer.cli.build import build
from producer.cli.console import complain
from producer.cli.examine import check, inspect
from producer.cli.generate import corpus, init, schema
from producer.errors import ProduceError

COMMANDS = {str(command.name): command for command in (init, check, inspect, corpus, schema)}
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    # Our matrices are tiny, and an idle BLAS pool would spin against the tile workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A scheduler's polite kill unwinds as Ctrl-C does, so that no draft is left behind.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _run(arguments)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        complain("error", "interrupted")
        return INTERRUPTED
    except ProduceError as error:
        for problem in error.problems:
            complain("error", str(problem))
        return error.exit_status
    except OSError as error:
        complain("error", f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return 1
    finally:
        signal.signal(signal.SIGTERM, previous)


def _run(arguments: list[str]) -> int:
    command, name = build, "produce"
    if arguments and arguments[0] in COMMANDS:
        command, name = COMMANDS[arguments[0]], f"produce {arguments.pop(0)}"
    status = command.main(
        arguments, name, standalone_mode=False, help_option_names=["-h", "--help"]
    )
    return int(status or 0)
