"""What the pipeline asks of a product, and what it gives the product in return."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from producer.job.keys import Job
from producer.nitf.security import Version
from producer.rules import Finding, RuleSet
from producer.tasks import Runner

ProductJob = TypeVar("ProductJob", bound=Job)
Facts = dict[str, Any]
"""JSON values under snake_case names, free of paths and timings."""


@dataclass(frozen=True)
class Build:
    """The circumstances of one build."""

    created: datetime
    runner: Runner
    dry_run: bool = False
    """The plan will only be described, so it may leave out what the layout does not need."""


class Plan(Protocol):
    """A product's layout, settled before any byte of it is written."""

    @property
    def estimated_bytes(self) -> int:
        """The size of the output: exact, or an upper bound when it is compressed."""

    @property
    def omitted(self) -> Collection[str]:
        """The required TREs and DESs that the job chose to leave out."""

    def describe(self) -> Facts:
        """The layout, for `--dry-run`. Its `summary` is a list of short lines for people."""

    def write(self, target: Path, runner: Runner) -> Facts:
        """Write the product at `target`, and return `describe()` with the measured figures."""


@dataclass(frozen=True)
class Writer(Generic[ProductJob]):
    """How to build one kind of product. Each product's `writer` module has one, `WRITER`."""

    job: type[ProductJob]
    plan: Callable[[ProductJob, Build], Plan]
    """Resolves, surveys and plans. Whatever can be refused is refused here."""
    template: Callable[[Path], str]
    """A commented job file for a raster, for `produce init`."""
    writes_folder: bool = False
    """If so, the target is an empty folder that exists already."""
    nitf_version: Callable[[Mapping[str, Any]], Version | None] = lambda _: "2.1"
    """Of the file header, if there is one. It is asked of settings that may not be valid."""


@dataclass(frozen=True)
class Checker:
    """How to check one kind of product. Each product's `rules` package has one, `CHECKER`."""

    recognises: Callable[[Path], bool]
    check: Callable[[Path, bool], list[Finding]]
    """Runs every rule, the container's too. The flag asks for every tile to be decoded."""
    rule_sets: Sequence[RuleSet[Any]]
