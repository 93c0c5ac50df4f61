"""The value of an NCDRD job's `clouds` key."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import PlainSerializer, PlainValidator

from producer.sources.clouds.keys import CloudSource


def _omit_or_source(value: object) -> Literal["omit"] | CloudSource:
    if isinstance(value, str):
        word = value.strip().casefold()
        if word == "omit":
            return "omit"
        if "." not in word:
            raise ValueError("write omit, or give one of mask, polygons and threshold")
    return CloudSource.model_validate(value)


# A plain union would report each mistake twice, once for each of its members.
Clouds = Annotated[
    Literal["omit"] | CloudSource,
    PlainValidator(_omit_or_source, json_schema_input_type=str | CloudSource),
    PlainSerializer(lambda value: value),
]
"""`omit`, which leaves out the cloud grid and the cloud shapes, or where the clouds are."""
