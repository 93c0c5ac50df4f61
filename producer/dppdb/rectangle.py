"""The product rectangle (MIL-PRF-89034, 3.6.2 and Table 1)."""

from __future__ import annotations

import math

from producer.dppdb.bounds import Bounds
from producer.errors import JobError

NOMINAL_HEIGHT = 1.0
# Table 1: the latitude at which each band ends, and the rectangle's width within it.
_WIDTHS = {
    40: 1.0, 50: 1.25, 60: 1.5, 65: 2.0, 70: 2.25, 75: 2.75,
    80: 3.75, 82: 5.0, 84: 6.0, 86: 8.0, 88: 12.0,
}  # fmt: skip


def eastward(south: float, west: float, north: float, east: float) -> Bounds:
    """The rectangle that runs eastward from `west`, however its longitudes are written."""
    west -= 360 * math.floor((west + 180) / 360)
    east -= 360 * math.floor((east - west) / 360)
    return Bounds(south, west, north, east)


def nominal_width(lat: float) -> float:
    """Degrees of longitude across a rectangle that is centred on `lat`."""
    for limit, width in _WIDTHS.items():
        if abs(lat) < limit:
            return width
    raise JobError(
        f"the imagery lies at latitude {lat:.2f}, and the standard defines no product beyond 88"
    )


def nominal_rectangle(imagery: Bounds) -> Bounds:
    """Table 1's rectangle about the imagery, on whole minutes, and larger if the imagery is."""
    south, north = _span(imagery.south, imagery.north, NOMINAL_HEIGHT)
    west, east = _span(imagery.west, imagery.east, nominal_width((south + north) / 2))
    return eastward(south, west, north, east)


def _span(low: float, high: float, size: float) -> tuple[float, float]:
    first, last = math.floor(low * 60), math.ceil(high * 60)
    minutes = max(round(size * 60), last - first)
    start = (first + last - minutes) // 2
    return start / 60, (start + minutes) / 60
