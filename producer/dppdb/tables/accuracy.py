"""Accuracy figures, of the product and of its segments. A relative figure of 0 means no data."""

from __future__ import annotations

from producer.dppdb.support.keys import BINS
from producer.dppdb.tables.fields import segment_id, source
from producer.nitf.fields import Int, Real, Text
from producer.nitf.table import Repeat, Row, Table


def _error(name: str, about: str) -> Real:
    return Real(name, "ddddd.dd", 0, 100, about=f"{about}, in metres")


def _flag(name: str) -> Text:
    return Text(name, 1, choices=("Y", "N"), about="Y if the figure meets the requirement")


def _relative(prefix: str) -> list[Row]:
    return [
        _error(f"{prefix}{kind}{distance}", f"Relative {kind}P at {distance} NM")
        for distance in BINS
        for kind in ("CE", "LE")
    ]


_SEGMENT_ABSOLUTE: list[Row] = [
    segment_id("SISEGID"),
    _error("SNACE", "Absolute CE 90%"),
    _error("SNALE", "Absolute LE 90%"),
    _error("SNMCE", "Mensuration CE 90%"),
    _error("SNMLE", "Mensuration LE 90%"),
    _flag("EXACERF"),
    _flag("EXALERF"),
]
_SEGMENT_RELATIVE: list[Row] = [
    *_relative("SNR"),
    *(_flag(f"EXR{kind}{distance}") for distance in BINS for kind in ("CE", "LE")),
]

PRADAA = Table("PRADAA", source(9), [
    _error("PACE", "Absolute CE 90%"),
    _error("PALE", "Absolute LE 90%"),
    _error("PSDCE", "Support data CE 90%"),
    _error("PSDLE", "Support data LE 90%"),
    _error("PMCE", "Mensuration CE 90%"),
    _error("PMLE", "Mensuration LE 90%"),
])  # fmt: skip

PRADRA = Table("PRADRA", source(10), _relative("PR"))

SISDDA = Table("SISDDA", source(32), [
    Repeat("SEGMENTS", None, [*_SEGMENT_ABSOLUTE, *_SEGMENT_RELATIVE]),
])  # fmt: skip

PTPRAA = Table("PTPRAA", source(38), [
    *_SEGMENT_ABSOLUTE,
    Int("NBRSEG", 3, about="This segment and those after it"),
    Repeat("SEGMENTS", "NBRSEG", [segment_id("RASEGID"), *_SEGMENT_RELATIVE]),
])  # fmt: skip
