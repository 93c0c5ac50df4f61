"""Where on the Earth a case lies. The imagery is synthetic, and shows none of these places."""

from __future__ import annotations

from typing import NamedTuple


class Place(NamedTuple):
    """The centre of a scene, and the height of its ground above the ellipsoid."""

    lat: float
    lon: float
    height: float


PLACES = {
    "north-west": Place(35.2, -116.2, 600),
    "north-east": Place(31.2, 35.4, -350),
    "south-east": Place(-25.3, 131.1, 500),
    "south-west": Place(-21.7, -67.8, 4200),
    # The scene has all four signs of latitude and longitude.
    "equator": Place(0, 0, 20),
    "antimeridian": Place(-16.8, 180, 150),
    "arctic": Place(78.2, 15.6, 300),
    "antarctic": Place(-84.6, -110.4, 1500),
}
POLAR = ("arctic", "antarctic")
