"""What the data of a NITF segment is, and where in the file each piece of it lies."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from producer.errors import FormatError
from producer.ncdrd.tables.shapes import CSSHPA
from producer.nitf.reader import ParsedNitf, ParsedSegment
from producer.nitf.rules.codestreams import codestream_of
from producer.nitf.rules.masks import locate_blocks
from producer.report.pictures.segments import has_layout

SHAPEFILE_PARTS = ("shp", "shx", "dbf")

_XML_START = re.compile(rb"(\xef\xbb\xbf)?\s*<[?!A-Za-z_]")
_XML_START_BYTES = 256
_CODED_SUFFIXES = {"C8": "j2k", "M8": "j2k", "C3": "jpg", "M3": "jpg", "I1": "jpg"}


class Piece(NamedTuple):
    """Bytes that make a file of their own. They may run past the end of a file that is cut."""

    suffix: str
    offset: int
    length: int


def pieces_of(nitf: ParsedNitf, segment: ParsedSegment) -> list[Piece]:
    """None for pixels that make no file of their own, or for TREs."""
    if segment.kind == "image":
        return _coded_image(nitf, segment)
    if nitf.is_overflow(segment):
        return []
    whole = Piece(_suffix(nitf, segment), segment.data_offset, segment.data_length)
    return _shapefile(segment) or [whole]


def identifier(segment: ParsedSegment) -> str:
    """The field that names a segment."""
    names = ("IID1", "IID", "SID", "LID", "TEXTID", "DESID", "RESID")
    return next(segment.subheader.text(n) for n in names if n in segment.subheader).strip()


def shape_use(segment: ParsedSegment) -> str:
    """IMAGE_SHAPE or CLOUD_SHAPES for a DES that holds a shapefile, else nothing."""
    if segment.subheader.get("DESID") == CSSHPA.name:
        with suppress(FormatError):
            return CSSHPA.unpack(segment.subheader["DESSHF"]).text("SHAPE_USE")
    return ""


def _suffix(nitf: ParsedNitf, segment: ParsedSegment) -> str:
    fields = segment.subheader
    if segment.kind in ("text", "label"):
        return "txt"
    if segment.kind == "graphic":
        return "cgm" if fields.get("SFMT", fields.get("STYPE")) == "C" else "bin"
    with nitf.open() as stream:
        stream.seek(segment.data_offset)
        start = stream.read(min(segment.data_length, _XML_START_BYTES))
    return "xml" if _XML_START.match(start) else "bin"


def _coded_image(nitf: ParsedNitf, image: ParsedSegment) -> list[Piece]:
    if (suffix := _CODED_SUFFIXES.get(image.subheader["IC"])) is None:
        return []
    offset, length = image.data_offset, image.data_length
    if has_layout(image):
        with suppress(FormatError):
            offset, length, _ = locate_blocks(nitf, image)
    codestream = codestream_of(nitf, image)
    return [Piece("jp2" if codestream and codestream.boxed else suffix, offset, length)]


def _shapefile(des: ParsedSegment) -> list[Piece]:
    if not shape_use(des):
        return []
    fields = CSSHPA.unpack(des.subheader["DESSHF"])
    try:
        parts = sorted(
            (fields.integer(f"SHAPE{n}_START"), fields.text(f"SHAPE{n}_NAME").lower())
            for n in (1, 2, 3)
        )
    except FormatError:
        return []
    pieces = [
        Piece(suffix, des.data_offset + start, end - start)
        for (start, suffix), (end, _) in pairwise([*parts, (des.data_length, "")])
    ]
    is_named = {piece.suffix for piece in pieces} == {*SHAPEFILE_PARTS}
    return pieces if is_named and parts[0][0] >= 0 and pieces[-1].length > 0 else []
