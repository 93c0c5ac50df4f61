"""The job's `media` key."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from producer.job.values import Choice, Keys, Size

Layout = Literal["tape", "files"]


class Media(Keys):
    capacity: Size = Field(
        5 * 10**9,
        description="The padded bytes on one volume: 5 GB (8 mm), 14 GB (Metrum) or any size.",
    )
    layout: Choice[Layout] = Field(
        "tape",
        description="`tape` writes each volume as a SIMH tape image, `files` as a folder of "
        "numbered files.",
    )
