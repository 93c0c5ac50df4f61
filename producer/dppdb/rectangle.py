"""The product rectangle (MIL-PRF-89034, 3.6.2 and Table 1)."""

from __future__ import annotations

import math
from dataclasses import dataclass

from producer.errors import JobError

NOMINAL_HEIGHT = 1.0
# Table 1: the latitude at which each band ends, and the rectangle's width within it.
_WIDTHS = {
    40: 1.0, 50: 1.25, 60: 1.5, 65: 2.0, 70: 2.25, 75: 2.75,
    80: 3.75, 82: 5.0, 84: 6.0, 86: 8.0, 88: 12.0,
}  # fmt: skip


@dataclass(frozen=True)
class Rectangle:
    """Degrees. `east` is greater than `west`, so above 180 across the antimeridian."""

    south: float
    north: float
    west: float
    east: float

    @classmethod
    def between(cls, south: float, north: float, west: float, east: float) -> Rectangle:
        """The rectangle that runs eastward from `west`, however its longitudes are written."""
        west -= 360 * math.floor((west + 180) / 360)
        east -= 360 * math.floor((east - west) / 360)
        return cls(south, north, west, east)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.south + self.north) / 2, (self.west + self.east) / 2

    @property
    def corners(self) -> list[tuple[float, float]]:
        """Latitude and longitude, clockwise from the north-west."""
        return [
            (self.north, self.west),
            (self.north, self.east),
            (self.south, self.east),
            (self.south, self.west),
        ]


def nominal_width(lat: float) -> float:
    """Degrees of longitude across a rectangle that is centred on `lat`."""
    for limit, width in _WIDTHS.items():
        if abs(lat) < limit:
            return width
    raise JobError(
        f"MIL-PRF-89034 defines no product beyond latitude 88, and this one lies at {lat:.2f}"
    )


def nominal_rectangle(imagery: Rectangle) -> Rectangle:
    """Table 1's rectangle about the imagery, on whole minutes, and larger if the imagery is."""
    south, north = _span(imagery.south, imagery.north, NOMINAL_HEIGHT)
    west, east = _span(imagery.west, imagery.east, nominal_width((south + north) / 2))
    return Rectangle.between(south, north, west, east)


def _span(low: float, high: float, size: float) -> tuple[float, float]:
    first, last = math.floor(low * 60), math.ceil(high * 60)
    minutes = max(round(size * 60), last - first)
    start = (first + last - minutes) // 2
    return start / 60, (start + minutes) / 60
