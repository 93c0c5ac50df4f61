"""Numbers as the page spells them."""

from __future__ import annotations

import math


def angle(degrees: float, hemispheres: str, decimals: int = 5) -> str:
    """`hemispheres` is "NS" or "EW"."""
    degrees = math.remainder(degrees, 360)
    return f"{abs(degrees):.{decimals}f}° {hemispheres[degrees < 0]}"


def position(lat: float, lon: float) -> str:
    return f"{angle(lat, 'NS')}, {angle(lon, 'EW')}"


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
