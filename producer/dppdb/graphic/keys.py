"""The job's `reference_graphic` key."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

from pydantic import PlainValidator, TypeAdapter

from producer.job.values import InputPath, OneOrMore

Source = Literal["synthetic"] | list[Path]


def _source(value: object) -> Source:
    if isinstance(value, str) and value.strip().casefold() == "synthetic":
        return "synthetic"
    paths: list[Path] = TypeAdapter(OneOrMore[InputPath]).validate_python(value)
    if not paths:
        raise ValueError("name CADRG frames, a folder or an A.TOC, or write synthetic")
    return paths


GraphicSource = Annotated[Source, PlainValidator(_source, json_schema_input_type=str | list[str])]
"""`synthetic`, or CADRG frames, folders of them and A.TOC files."""
