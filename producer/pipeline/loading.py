"""The load stage: a job file or a mapping to a typed job of the right product."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from producer.errors import JobError
from producer.job.document import Document
from producer.job.keys import Job
from producer.job.validate import validate
from producer.pipeline.products import PRODUCTS, writer_of


class _CommonKeys(Job):
    """For a job whose product is missing or unknown, so that its other mistakes show too."""

    model_config = ConfigDict(extra="ignore")


@dataclass(frozen=True)
class LoadedJob:
    job: Job
    document: Document
    created: datetime | None
    """None leaves it to the clock."""

    @property
    def name(self) -> str | None:
        return str(self.document.path) if self.document.path else None

    @property
    def folder(self) -> Path | None:
        return self.document.files[0].parent if self.document.path else None

    @property
    def named_inputs(self) -> list[Path]:
        """The files and folders that the job names. Their sidecars come to light later."""
        values = (value for key, value in self.job if key != "output")
        return [item for value in values for item in walk(value) if isinstance(item, Path)]


def load_job(document: Document) -> LoadedJob:
    named = document.root.child("product")
    product = str(named.value).strip().casefold() if named else None
    job = validate(writer_of(product).job if product in PRODUCTS else _CommonKeys, document)
    return LoadedJob(job, document, job.created or _source_date_epoch())


def walk(value: Any) -> Iterator[Any]:
    """A job's value and everything within it."""
    yield value
    if isinstance(value, BaseModel | dict):
        value = list(dict(value).values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from walk(item)


def _source_date_epoch() -> datetime | None:
    if not (seconds := os.environ.get("SOURCE_DATE_EPOCH", "").strip()):
        return None
    try:
        return datetime.fromtimestamp(int(seconds), UTC)
    except (ValueError, OverflowError, OSError):
        raise JobError(
            f"SOURCE_DATE_EPOCH is {seconds!r}; set it to whole seconds since 1970, or unset it"
        ) from None
