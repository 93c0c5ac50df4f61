"""Any source of clouds, sampled onto an image tile by tile and counted in cells."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from producer.errors import JobError
from producer.geo.window import Window, tile_count
from producer.job import ledger
from producer.sources.clouds.detector import Brightness, Detector, Flags
from producer.sources.clouds.keys import CloudSource
from producer.sources.clouds.mask import Mask, open_mask
from producer.sources.clouds.scene import Scene
from producer.sources.raster.base import Raster
from producer.tasks import Runner

# A coarse mask may end a little short of the image's edge without anything being wrong.
_UNREACHED_SHARE_ALLOWED = 0.01

Counts = NDArray[np.unsignedinteger[Any]]


@dataclass(frozen=True)
class CloudCells:
    """A coarse grid that starts at the image's first pixel. Its last cells may overhang."""

    covered: Flags
    """Whether at least half of each cell's valid pixels are cloud. False if it has none."""
    cell: tuple[int, int]
    """The rows and columns of pixels in a cell."""
    fraction: float
    """The share of the image's valid pixels that are cloud."""


class _Tile(NamedTuple):
    detector: Detector
    raster: Raster
    window: Window
    cell: tuple[int, int]


class _Tally(NamedTuple):
    cloud: Counts
    valid: Counts
    unreached: int


def grid_shape(raster: Raster, cell: tuple[int, int]) -> tuple[int, int]:
    return tile_count(raster.rows, cell[0]), tile_count(raster.cols, cell[1])


def sample_clouds(
    source: CloudSource, scene: Scene, runner: Runner, cell: tuple[int, int]
) -> CloudCells:
    detector, raster = _open_detector(source, scene), scene.raster
    tiles: list[_Tile] = []
    for strip in raster.window.tiles(cols=raster.cols):
        near = detector.near(strip)
        tiles.extend(_Tile(near, raster, window, cell) for window in strip.tiles())
    cloud, valid = np.zeros((2, *grid_shape(raster, cell)), np.min_scalar_type(cell[0] * cell[1]))
    unreached = 0
    for tile, tally in zip(tiles, runner.map(_count, tiles, "clouds"), strict=True):
        top, left = tile.window.row // cell[0], tile.window.col // cell[1]
        place = np.s_[top : top + tally.cloud.shape[0], left : left + tally.cloud.shape[1]]
        cloud[place] += tally.cloud
        valid[place] += tally.valid
        unreached += tally.unreached
    total = max(int(valid.sum()), 1)
    if isinstance(detector, Mask):
        _check_reach(detector.raster, unreached / total)
    return CloudCells((cloud > 0) & (cloud >= valid - cloud), cell, int(cloud.sum()) / total)


def _open_detector(source: CloudSource, scene: Scene) -> Detector:
    if source.polygons:
        from producer.sources.clouds.polygons import open_polygons

        return open_polygons(source.polygons, scene)
    if source.threshold is not None:
        return Brightness(scene.raster, source.threshold)
    return open_mask(source, scene)


def _check_reach(mask: Raster, unreached: float) -> None:
    if unreached == 1:
        raise JobError(
            f"{mask.name} does not overlap the image; check that it is this image's mask, "
            "and the georeferencing of both"
        )
    if unreached > _UNREACHED_SHARE_ALLOWED:
        ledger.warn(
            f"{unreached:.0%} of the image lies outside the cloud mask, and counts as clear"
        )


def _count(tile: _Tile) -> _Tally:
    raster, window = tile.raster, tile.window
    cloud, unknown = tile.detector.detect(window)
    # The image's own pixels matter only if some of them can be missing.
    may_have_gaps = raster.nodata is not None or raster.dtype.kind in "fc"
    valid = raster.valid(raster.read(window)) if may_have_gaps else None
    if valid is None:
        valid = np.ones_like(cloud)
    unreached = 0 if unknown is None else int(np.count_nonzero(unknown & valid))
    return _Tally(_by_cell(cloud & valid, tile), _by_cell(valid, tile), unreached)


def _by_cell(flags: Flags, tile: _Tile) -> Counts:
    """How many are set in each cell that the tile touches."""
    dtype = np.min_scalar_type(tile.cell[0] * tile.cell[1])
    counts: NDArray[Any] = flags
    for axis, start in ((1, tile.window.col), (0, tile.window.row)):
        size = tile.cell[axis]
        edges = np.arange(-(start % size), flags.shape[axis], size).clip(0)
        counts = np.add.reduceat(counts, edges, axis=axis, dtype=dtype)
    return counts
