"""Rules on how segments relate to one another, and on text."""

from __future__ import annotations

import re
from collections.abc import Iterator

from producer.nitf.fields import BCS, ECS, describe_character
from producer.nitf.reader import ParsedSegment
from producer.nitf.rules.container import FILE_HEADER, Container
from producer.nitf.tre import AREAS
from producer.rules import Departure, RuleSet

SEGMENT_RULES: RuleSet[Container] = RuleSet("NITF: levels, overflow and text")
rule = SEGMENT_RULES.rule

LEVELS_SECTION = "MIL-STD-2500C 5.3"
TEXT_TABLE = "MIL-STD-2500C Table A-6"

DISPLAY_LEVELS = ("IDLVL", "SDLVL", "LDLVL")
ATTACHMENT_LEVELS = ("IALVL", "SALVL", "LALVL", "TXTALVL")
TEXT_FORMATS = {"STA": (BCS, "latin-1"), "UT1": (ECS, "latin-1"), "U8S": (ECS, "utf-8")}
_LONE_LINE_END = re.compile(rb"\r(?!\n)|(?<!\r)\n")


def _levels(file: Container, labels: tuple[str, ...]) -> Iterator[tuple[ParsedSegment, str, int]]:
    for segment in file.usable:
        for label in labels:
            if label in segment.subheader:
                yield segment, label, segment.subheader[label]


@rule("nitf.display-level", LEVELS_SECTION)
def display_level(file: Container) -> Iterator[Departure]:
    """No two segments have the same display level."""
    holders: dict[int, str] = {}
    for segment, label, level in _levels(file, DISPLAY_LEVELS):
        if (holder := holders.setdefault(level, segment.place)) != segment.place:
            yield Departure(f"{segment.place} {label}", f"{level}, as in {holder}", "its own level")


@rule("nitf.attachment-level", LEVELS_SECTION)
def attachment_level(file: Container) -> Iterator[Departure]:
    """A segment is unattached, or attached to one that exists and is displayed below it."""
    if not file.is_all_usable:
        return
    shown = {segment.place: level for segment, _, level in _levels(file, DISPLAY_LEVELS)}
    existing = set(shown.values())
    for segment, label, level in _levels(file, ATTACHMENT_LEVELS):
        if level and not (level in existing and level < shown.get(segment.place, level + 1)):
            expected = "0, or the display level of a segment below it"
            yield Departure(f"{segment.place} {label}", level, expected)


@rule("nitf.overflow", "MIL-STD-2500C Table A-8")
def overflow(file: Container) -> Iterator[Departure]:
    """An area's overflow field names an overflow DES for that kind of area. In NITF 2.1 each such
    DES is named by the header that its DESOFLW and DESITEM give."""
    if not file.is_all_usable:
        return
    nitf = file.nitf
    overflows = {des.number: des for des in nitf.of_kind("des") if nitf.is_overflow(des)}
    owners = [
        (FILE_HEADER, 0, nitf.header),
        *((s.place, s.number, s.subheader) for s in file.usable),
    ]
    claims = set()
    for place, item, header in owners:
        for area, (_, pointer) in AREAS.items():
            if number := header.get(pointer):
                claims.add((number, area, item))
                if number not in overflows or overflows[number].subheader["DESOFLW"] != area:
                    yield Departure(f"{place} {pointer}", number, f"an overflow DES for {area}")
    # RPF's NITF 2.0 files find their DES by its offset, and mostly leave the pointer at 0.
    for number, des in overflows.items() if nitf.version == "2.1" else ():
        area, item = des.subheader["DESOFLW"], des.subheader["DESITEM"]
        # DESITEM means nothing for the file header's areas, and writers differ on its value.
        if (number, area, 0 if area in ("UDHD", "XHD") else item) not in claims:
            found = f"the overflow of {area!r} of item {item}"
            yield Departure(des.place, found, "that header to point at this DES")


def _texts(file: Container) -> Iterator[tuple[ParsedSegment, str, bytes]]:
    """NITF 2.0 leaves a text's characters and line ends open."""
    for text in file.usable if file.nitf.version == "2.1" else ():
        if (form := text.subheader.get("TXTFMT")) in TEXT_FORMATS and file.nitf.is_whole(text):
            yield text, form, file.nitf.data(text)


@rule("nitf.text", TEXT_TABLE)
def text_characters(file: Container) -> Iterator[Departure]:
    """A NITF 2.1 text is not empty, and holds only the characters that its TXTFMT allows."""
    for text, form, data in _texts(file):
        charset, encoding = TEXT_FORMATS[form]
        if not data:
            yield Departure(text.place, "no text", "at least one character")
        elif match := charset.outside.search(data.decode(encoding, errors="replace")):
            found = f"{describe_character(match[0])} at character {match.start() + 1}"
            yield Departure(text.place, found, f"{charset.name}, as TXTFMT is {form}")


@rule("nitf.line-ends", TEXT_TABLE, "warning")
def line_ends(file: Container) -> Iterator[Departure]:
    """The lines of a NITF 2.1 text end in CR LF."""
    for text, _, data in _texts(file):
        if match := _LONE_LINE_END.search(data):
            lone = "CR" if match[0] == b"\r" else "LF"
            yield Departure(text.place, f"{lone} alone at byte {match.start():,}", "CR LF")
