"""IGEOLO: the centres of an image's four corner pixels, clockwise from the first."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

Point = tuple[float, float]
"""Latitude and longitude, in degrees."""

CORNER_BYTES = 15
_SEXAGESIMAL = re.compile(
    r"(\d\d)([0-5]\d)([0-5]\d)([NS])(\d{3})([0-5]\d)([0-5]\d)([EW])", re.ASCII
)
_DECIMAL = re.compile(r"([+-]\d\d\.\d{3})([+-]\d{3}\.\d{3})", re.ASCII)


def sexagesimal(degrees: float, hemispheres: str) -> str:
    """`ddmmssX` for the hemispheres "NS", `dddmmssY` for "EW"."""
    if hemispheres == "EW":
        degrees = math.remainder(degrees, 360)
    # Rounding comes before splitting, so that 60 never appears.
    seconds = math.floor(abs(degrees) * 3600 + 0.5)
    whole, width = seconds // 3600, 2 if hemispheres == "NS" else 3
    letter = hemispheres[bool(degrees < 0 and seconds)]
    return f"{whole:0{width}d}{seconds // 60 % 60:02d}{seconds % 60:02d}{letter}"


def format_igeolo(corners: Iterable[Point]) -> str:
    """The corners for ICORDS `G`."""
    return "".join(sexagesimal(lat, "NS") + sexagesimal(lon, "EW") for lat, lon in corners)


def parse_igeolo(icords: str, igeolo: str) -> list[Point] | None:
    """The corners for ICORDS `G` or `D`, else None. Raises ValueError if they are malformed."""
    if icords not in ("G", "D"):
        return None
    starts = range(0, 4 * CORNER_BYTES, CORNER_BYTES)
    return [_parse_corner(icords, igeolo[start : start + CORNER_BYTES]) for start in starts]


def _parse_corner(icords: str, text: str) -> Point:
    if icords == "D" and (match := _DECIMAL.fullmatch(text)):
        lat, lon = float(match[1]), float(match[2])
    elif icords == "G" and (match := _SEXAGESIMAL.fullmatch(text)):
        lat, lon = _degrees(*match.groups()[:4]), _degrees(*match.groups()[4:])
    else:
        raise ValueError(f"{text!r} is not a corner for ICORDS {icords}")
    if abs(lat) > 90 or abs(lon) > 180:
        raise ValueError(f"{text!r} is not on the earth")
    return lat, lon


def _degrees(whole: str, minutes: str, seconds: str, hemisphere: str) -> float:
    size = int(whole) + int(minutes) / 60 + int(seconds) / 3600
    return -size if hemisphere in "SW" else size
