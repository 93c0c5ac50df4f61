"""A raster as pixels of one SIDD type, with its look-up table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from producer.errors import JobError, blaming
from producer.geo.window import Window
from producer.job import ledger
from producer.sidd.job import Curve, PixelKeys, Remap
from producer.sidd.lut import ENTRIES, Lut, read_lut
from producer.sidd.pixel_types import (
    MONO8I,
    MONO8LU,
    MONO16I,
    PIXEL_TYPES,
    RGB8LU,
    RGB24I,
    PixelType,
)
from producer.sidd.xml.document import SiddDocument
from producer.sources.pixels import Pixels, Remapped, Unsigned
from producer.sources.raster.base import Raster
from producer.sources.survey import survey
from producer.tasks import Runner

_REMAP_ADVICE = "add `remap: linear` or `remap: log` to rescale them"
# Zero has no logarithm, so a curve that would start there spans 60 dB of amplitude.
_LOG_RANGE = 1e-3


class Remapping(NamedTuple):
    curve: Curve
    low: float
    high: float


@dataclass(frozen=True)
class TypedPixels:
    pixels: Pixels
    pixel_type: PixelType
    lut: Lut | None
    remapping: Remapping | None = None

    @property
    def window(self) -> Window:
        return Window(0, 0, self.pixels.rows, self.pixels.cols)

    @property
    def raw_bytes(self) -> int:
        return self.pixels.rows * self.pixels.cols * self.pixel_type.bytes_per_pixel


def typed_pixels(
    raster: Raster,
    keys: PixelKeys,
    key: str,
    runner: Runner,
    document: SiddDocument | None = None,
    remap: Remap | None = None,
) -> TypedPixels:
    """Refuses pixels that do not fit. They are surveyed only if their sample type cannot tell."""
    with blaming(f"{key}.lut"):
        given_lut = read_lut(keys.lut) if keys.lut else None
    with blaming(f"{key}.pixel_type"):
        pixel_type = _pixel_type(raster, keys, document, given_lut, remap is not None)
    with blaming(f"{key}.lut"):
        lut = _lut(raster, pixel_type, given_lut, document, key)
    if remap:
        with blaming(f"{key}.remap"):
            remapping = _remapping(raster, remap, runner)
        pixels = Remapped(raster, pixel_type.bits, remapping.low, remapping.high, remapping.curve)
        if lut and lut.length < ENTRIES:
            raise JobError(f"a remap needs {ENTRIES} entries, not {lut.length}", f"{key}.lut")
        return TypedPixels(pixels, pixel_type, lut, remapping)
    with blaming(f"{key}.raster"):
        return TypedPixels(_unchanged(raster, pixel_type, lut, runner), pixel_type, lut)


def suited_pixel_type(raster: Raster, lut: Lut | None = None, remapped: bool = False) -> PixelType:
    if lut:
        return RGB8LU if lut.is_colour else MONO8LU
    if raster.palette is not None:
        return RGB8LU
    if raster.band_count > 1:
        return RGB24I
    return MONO8I if remapped or raster.dtype.itemsize == 1 else MONO16I


def _pixel_type(
    raster: Raster, keys: PixelKeys, document: SiddDocument | None, lut: Lut | None, remapped: bool
) -> PixelType:
    if document and keys.pixel_type not in (None, document.pixel_type.name):
        raise JobError(
            f"is {keys.pixel_type}, but {document.xml.name} says {document.pixel_type.name}; "
            "leave it out, or correct the XML"
        )
    if document:
        pixel_type = document.pixel_type
    elif keys.pixel_type:
        pixel_type = PIXEL_TYPES[keys.pixel_type]
    else:
        pixel_type = suited_pixel_type(raster, lut, remapped)
    if raster.band_count != pixel_type.band_count:
        bands = "[1, 2, 3]" if pixel_type.band_count == 3 else "[1]"
        cure = f"pick bands, as in raster: {{path: ..., bands: {bands}}}"
        raise JobError(
            f"{pixel_type.name} takes {pixel_type.band_count} band(s), but {raster.name} has "
            f"{raster.band_count}; "
            + (cure if raster.band_count > pixel_type.band_count else "use another type or raster")
        )
    return pixel_type


def _lut(
    raster: Raster,
    pixel_type: PixelType,
    given: Lut | None,
    document: SiddDocument | None,
    key: str,
) -> Lut | None:
    if given and (not pixel_type.is_indexed or given.is_colour != pixel_type.is_colour):
        suits = RGB8LU if given.is_colour else MONO8LU
        raise JobError(f"this table suits {suits.name} pixels, and these are {pixel_type.name}")
    if not pixel_type.is_indexed:
        if raster.palette is not None:
            ledger.warn(f"{pixel_type.name} has no place for the palette of {raster.name}", key)
        return None
    palette = None if given else _palette(raster, pixel_type)
    if document and document.lut:
        if given and given.padded() != document.lut.padded():
            raise JobError(f"differs from the table in {document.xml.name}; remove one of them")
        if palette and palette.padded() != document.lut.padded():
            ledger.warn(f"the XML's look-up table replaces the palette of {raster.name}", key)
        return document.lut
    if not (lut := given or palette):
        columns = "red, green and blue" if pixel_type.is_colour else "value"
        raise JobError(
            f"{pixel_type.name} needs a look-up table, and neither the XML nor {raster.name} has "
            f"one that suits it; name a CSV file with the column(s) {columns}"
        )
    return lut


def _palette(raster: Raster, pixel_type: PixelType) -> Lut | None:
    if raster.palette is None:
        return None
    channels = raster.palette[:ENTRIES].T
    if pixel_type.is_colour:
        return Lut.of(channels)
    return Lut.of(channels[:1]) if (channels == channels[0]).all() else None


def _remapping(raster: Raster, remap: Remap, runner: Runner) -> Remapping:
    if raster.palette is not None:
        raise JobError(f"the pixels of {raster.name} index a palette; remove the remap")
    found = survey(raster, runner, percentiles=True)
    if not found.valid_count:
        raise JobError(f"{raster.name} has no valid pixel to take percentiles of")
    low, high = found.percentile(remap.low_percentile), found.percentile(remap.high_percentile)
    if low >= high:
        low, high = found.minimum, found.maximum
        if low >= high:
            raise JobError(
                f"every pixel of {raster.name} is {low:g}, so there is no range to remap"
            )
        ledger.warn(f"the two percentiles of {raster.name} are equal, so its whole range is used")
    if remap.curve == "log" and low <= 0:
        if high <= 0:
            raise JobError(f"{raster.name} is not above zero, as decibels may be; use linear")
        low = high * _LOG_RANGE
    return Remapping(remap.curve, float(low), float(high))


def _unchanged(raster: Raster, pixel_type: PixelType, lut: Lut | None, runner: Runner) -> Pixels:
    dtype = raster.dtype
    most = lut.length - 1 if lut else (1 << pixel_type.bits) - 1
    if dtype.kind == "u" and np.iinfo(dtype).max <= most:
        return Unsigned(raster, pixel_type.bits)
    if dtype.kind == "c":
        raise JobError(f"{raster.name} has complex pixels; {_REMAP_ADVICE}")
    found = survey(raster, runner)
    if found.valid_count and (not found.whole or found.minimum < 0 or found.maximum > most):
        kind = "whole numbers" if found.whole else "fractions"
        holder = "its look-up table" if lut else pixel_type.name
        raise JobError(
            f"{raster.name} has {kind} from {found.minimum:g} to {found.maximum:g}, but {holder} "
            f"holds whole numbers from 0 to {most}; {_REMAP_ADVICE}"
        )
    return Unsigned(raster, pixel_type.bits)
