"""Shows a run as it goes: bars on a terminal, plain lines elsewhere."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Protocol

from producer.cli.console import log, printable

_SECONDS_BETWEEN_LINES = 10


class Display(Protocol):
    def show(self, job: str, label: str, done: int, total: int) -> None: ...


class _Nothing:
    def show(self, job: str, label: str, done: int, total: int) -> None:
        """A quiet run shows no progress."""


class _Lines:
    """A line now and then, so that a long build does not look hung in a log."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def show(self, job: str, label: str, done: int, total: int) -> None:
        if (now := time.monotonic()) - self._last >= _SECONDS_BETWEEN_LINES:
            self._last = now
            log(f"{job}: {label} {done}/{total}")


class _Bars:
    def __init__(self) -> None:
        from rich import console, progress

        self.bars = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(),
            console=console.Console(stderr=True, markup=False, highlight=False, soft_wrap=True),
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
        )
        self._tasks: dict[tuple[str, str], progress.TaskID] = {}
        self._lock = Lock()

    def show(self, job: str, label: str, done: int, total: int) -> None:
        with self._lock:
            if (job, label) not in self._tasks:
                description = printable(f"{Path(job).name}: {label}")
                self._tasks[job, label] = self.bars.add_task(description, total=total)
            self.bars.update(self._tasks[job, label], completed=done, total=total)
            if done == total:
                self.bars.remove_task(self._tasks.pop((job, label)))


@contextmanager
def open_display(quiet: bool) -> Iterator[Display]:
    if quiet or not sys.stderr.isatty():
        yield _Nothing() if quiet else _Lines()
        return
    display = _Bars()
    with display.bars:
        yield display
