"""From the ground to an image's pixels, by the best of the records that the file itself holds."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from producer.errors import FormatError, ProduceError
from producer.geo.corners import CornerModel
from producer.geo.grid import WGS84, MapGrid
from producer.geo.model import Floats, Pair
from producer.ncdrd.extensions.rpc import rpc_of
from producer.ncdrd.tables.commercial import CORNERS, CSCRNA
from producer.ncdrd.tables.digest import GEOLOB, GEOPSB, MAPLOB, METRES_PER_UNIT
from producer.ncdrd.tables.sensor import RPC00B
from producer.ncdrd.tables.support import CHIP_POINTS, ICHIPB
from producer.nitf.igeolo import Point, parse_igeolo
from producer.nitf.record import Record
from producer.nitf.table import Table
from producer.report.pictures.views import View, sound_tre

_UTM_NORTH, _UTM_SOUTH = 32600, 32700


class Projector(NamedTuple):
    name: str
    to_image: Callable[[Floats, Floats], Pair]
    """Latitudes and longitudes to rows and columns."""


def projector_of(view: View) -> Projector | None:
    for make in (_geographic_grid, _utm_grid, _rpc, _corners):
        with suppress(ProduceError), np.errstate(all="ignore"):
            return make(view)
    return None


def corners_of(view: View) -> tuple[str, list[Point]] | None:
    """The corner pixels on the ground, clockwise from the first, and the record that gives them."""
    with suppress(FormatError):
        cscrna = _needed(view.tre(CSCRNA), CSCRNA)
        return CSCRNA.name, [(cscrna[f"{c}CNR_LAT"], cscrna[f"{c}CNR_LONG"]) for c in CORNERS]
    with suppress(ValueError):
        top, bottom = (
            parse_igeolo(image.subheader["ICORDS"], image.subheader.get("IGEOLO", ""))
            for image in (view.segments[0], view.segments[-1])
        )
        if top and bottom:
            return "IGEOLO", top[:2] + bottom[2:]
    return None


def _needed(record: Record | None, table: Table) -> Record:
    if record is None or record.invalid:
        raise FormatError(f"there is no usable {table.name}")
    return record


def _on_grid(name: str, view: View, grid: MapGrid) -> Projector:
    return Projector(name, lambda lat, lon: grid.to_image(lat, lon, near_col=view.size[1] / 2))


def _geodesy(view: View) -> Record:
    geopsb = _needed(sound_tre(view.nitf, None, GEOPSB), GEOPSB)
    if geopsb["DCD"] != "WGE":
        raise FormatError("the map is on another datum, so its corners place it better")
    return geopsb


def _geographic_grid(view: View) -> Projector:
    _geodesy(view)
    lob = _needed(view.tre(GEOLOB), GEOLOB)
    transform = (lob["LSO"], 360 / lob["ARV"], 0, lob["PSO"], 0, -360 / lob["BRV"])
    return _on_grid(GEOLOB.name, view, MapGrid(WGS84, transform))


def _utm_grid(view: View) -> Projector:
    geopsb, lob = _geodesy(view), _needed(view.tre(MAPLOB), MAPLOB)
    if geopsb["GRD"] != "UT" or not 1 <= abs(zone := geopsb["ZNA"]) <= 60:
        raise FormatError("the map is not UTM")
    unit = METRES_PER_UNIT[lob["UNILOA"]]
    transform = (lob["LSO"], lob["LOD"] * unit, 0, lob["PSO"], 0, -lob["LAD"] * unit)
    crs = f"EPSG:{_UTM_NORTH + zone if zone > 0 else _UTM_SOUTH - zone}"
    return _on_grid(MAPLOB.name, view, MapGrid(crs, transform))


def _rpc(view: View) -> Projector:
    """Shapes have no heights, so the ground is taken to run evenly between CSCRNA's corners."""
    rpc, (rows, cols) = rpc_of(_needed(view.tre(RPC00B), RPC00B)), view.size
    ichipb, cscrna = view.tre(ICHIPB), view.tre(CSCRNA)
    to_chip = _chip_transform(ichipb) if ichipb else np.eye(3, 2)
    heights = np.array([cscrna.number(f"{c}CNR_HT") if cscrna else rpc.height_off for c in CORNERS])

    def at(lat: Floats, lon: Floats, height: Floats) -> Pair:
        row, col = (
            np.column_stack([*rpc.to_image(lat, lon, height), np.ones_like(lat)]) @ to_chip
        ).T
        return row, col

    def to_image(lat: Floats, lon: Floats) -> Pair:
        row, col = at(lat, lon, heights.mean())
        u, v = np.clip(row / rows, 0, 1), np.clip(col / cols, 0, 1)
        return at(lat, lon, heights @ [(1 - u) * (1 - v), (1 - u) * v, u * v, u * (1 - v)])

    return Projector(f"{RPC00B.name} and {ICHIPB.name}" if ichipb else RPC00B.name, to_image)


def _chip_transform(ichipb: Record) -> Floats:
    """From (row, col, 1) in the full image. ICHIPB puts the first pixel's centre at (0.5, 0.5)."""
    full, chip = (
        np.array([[ichipb.number(f"{image}_{a}_{p}") for a in ("ROW", "COL")] for p in CHIP_POINTS])
        - 0.5
        for image in ("FI", "OP")
    )
    return np.asarray(np.linalg.lstsq(np.column_stack([full, np.ones(4)]), chip, None)[0], float)


def _corners(view: View) -> Projector:
    if (corners := corners_of(view)) is None:
        raise FormatError("the image has no corners")
    return Projector(f"the corners in {corners[0]}", CornerModel(corners[1], *view.size).to_image)
