"""Results go to standard output; progress, warnings and errors go to standard error."""

from __future__ import annotations

import json
import re
import sys
from typing import Literal

import click

# Text from a file must not be able to drive the terminal.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def say(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(printable(text).encode(encoding, "backslashreplace").decode(encoding))


def say_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2, default=str))


def log(text: str) -> None:
    # Through sys.stderr, which the progress bars take over to keep their place on the screen.
    print(printable(text), file=sys.stderr, flush=True)


def complain(level: Literal["error", "warning"], text: str) -> None:
    log(f"{level}: {text}")
