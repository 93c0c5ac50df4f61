"""The TREs of DIGEST 2.1, Part 2, Annex D, that place a rectified image on its map."""

from dataclasses import dataclass

from producer.nitf.fields import BLANK, Floating, Int, Real, Text
from producer.nitf.table import Repeat, Table

METRES_PER_UNIT = {"M": 1.0, "DM": 0.1, "CM": 0.01, "MM": 0.001, "UM": 1e-6, "KM": 1000.0}


@dataclass(frozen=True)
class _MapCoordinate(Real):
    """DIGEST shows one decimal. An origin between decimetres gets more, in the same width."""

    def _layout(self, number: float) -> str:
        decimals = len(f"{number:.5f}".partition(".")[2].rstrip("0")) or 1
        return f"{number:+0{self.size}.{decimals}f}"


GEOPSB = Table(
    "GEOPSB",
    "DIGEST Annex D, D1.2.7.1",
    [
        Text("TYP", 3, choices=("GEO", "MAP", "DIG"), layout=True),
        Text("UNI", 3, choices=("DEG", "SEC", "M"), layout=True),
        Text("DAG", 80, about="the datum"),
        Text("DCD", 4, about="its code"),
        Text("ELL", 80, about="the ellipsoid"),
        Text("ELC", 3, about="its code"),
        Text("DVR", 80, default="Geodetic", about="the vertical datum"),
        Text("VDCDVR", 4, default="GEOD", about="its code"),
        Text("SDA", 80, default=BLANK, about="the sounding datum"),
        Text("VDCSDA", 4, default=BLANK, about="its code"),
        Int("ZOR", 15, default=0, about="the false origin of heights"),
        Text("GRD", 3, default=BLANK, about="the grid's code"),
        Text("GRN", 80, default=BLANK, about="its name"),
        Int("ZNA", 4, -999, default=0, about="its zone"),
    ],
)

PRJPSB = Table(
    "PRJPSB",
    "DIGEST Annex D, Table D1-4",
    [
        Text("PRN", 80, about="the projection"),
        Text("PCO", 2, layout=True, about="its code"),
        Int("NUM_PRJ", 1, layout=True),
        Repeat("PRJ", "NUM_PRJ", Floating("PRJ", 15, layout=True, about="angles in degrees")),
        Floating("XOR", 15, layout=True, about="the false easting"),
        Floating("YOR", 15, layout=True, about="the false northing"),
    ],
)

GEOLOB = Table(
    "GEOLOB",
    "DIGEST Annex D, D1.2.7.4",
    [
        Int("ARV", 9, 2, layout=True, about="pixels in 360 degrees of longitude"),
        Int("BRV", 9, 2, layout=True, about="pixels in 360 degrees of latitude"),
        Real("LSO", "+ddd.dddddddddd", -180, 180, layout=True, about="the west edge"),
        Real("PSO", "+ddd.dddddddddd", layout=True, about="the north edge"),
    ],
)

MAPLOB = Table(
    "MAPLOB",
    "DIGEST Annex D, Table D1-7",
    [
        Text("UNILOA", 3, choices=tuple(METRES_PER_UNIT), layout=True, about="of LOD and LAD"),
        Int("LOD", 5, 1, layout=True, about="a pixel's width"),
        Int("LAD", 5, 1, layout=True, about="a pixel's height"),
        _MapCoordinate("LSO", "+dddddddddddd.d", layout=True, about="the west edge, in metres"),
        _MapCoordinate("PSO", "+dddddddddddd.d", layout=True, about="the north edge, in metres"),
    ],
)
