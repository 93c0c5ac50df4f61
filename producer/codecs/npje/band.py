"""One band of one tile, coded to packets with every layer inside its target.

With no component transform a band's packets owe nothing to the other bands', and with maximal
precincts they are the same at any place on the 1024 grid. So each is coded as an image of its own.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from producer.codecs.npje import library
from producer.codecs.npje.markers import Marker, packet_lengths
from producer.codecs.npje.settings import RESOLUTIONS, NpjeSettings, layer_budget
from producer.errors import BuildError

MOST_ATTEMPTS = 8
EVERYTHING = 0.0
# OpenJPEG sets no limit at all on a layer whose ratio is 1 or less.
LOWEST_RATIO = 1.001


class CodedBand(NamedTuple):
    coding: bytes
    """The COD and QCD segments, which are the same for every band and tile of an image."""
    lengths: NDArray[np.int64]
    """Of each packet, by layer and resolution."""
    packets: bytes


def code_band(band: NDArray[Any], bits: int, settings: NpjeSettings) -> CodedBand:
    first = band[0, 0]
    if (band[-1] == first).all() and (band == first).all():
        return _code_constant(int(first), band.shape, bits, settings)
    return _code_within_targets(band, bits, settings)


@lru_cache(maxsize=256)
def _code_constant(
    value: int, shape: tuple[int, ...], bits: int, settings: NpjeSettings
) -> CodedBand:
    return _code_within_targets(np.broadcast_to(np.uint16(value), shape), bits, settings)


def _code_within_targets(band: NDArray[Any], bits: int, settings: NpjeSettings) -> CodedBand:
    """Code the band, and again with a lower aim for any layer that came out too large."""
    raw_bytes = band.size * bits / 8
    budgets = np.array([layer_budget(rate) for rate in settings.rates])
    aims = budgets.astype(float)
    for attempt in range(MOST_ATTEMPTS):
        ratios = [*(raw_bytes / aims), *[EVERYTHING] * settings.lossless]
        coded = _code(band, bits, settings.lossless, ratios)
        excess = coded.lengths.sum(axis=1).cumsum()[: budgets.size] - budgets
        if (excess <= 0).all():
            return coded
        lowered = np.minimum(aims - excess * 2**attempt, raw_bytes / LOWEST_RATIO)
        aims = np.where(excess > 0, np.maximum(lowered, 1), aims)
        aims = np.minimum.accumulate(aims[::-1])[::-1]
    layer = int(np.argmax(excess > 0))
    raise BuildError(
        f"OpenJPEG cannot keep layer {layer} within {settings.rates[layer]:g} bits per pixel; "
        "set the layers' rates further apart"
    )


def _code(band: NDArray[Any], bits: int, lossless: bool, ratios: list[float]) -> CodedBand:
    try:
        codestream = library.compress(band, bits, lossless, ratios)
    except library.OpenJpegError as error:
        raise BuildError(f"OpenJPEG could not encode a tile: {error}") from error
    coding = coded_lengths = b""
    start = 2
    while (marker := int.from_bytes(codestream[start : start + 2])) != Marker.SOD:
        end = start + 2 + int.from_bytes(codestream[start + 2 : start + 4])
        if marker in (Marker.COD, Marker.QCD):
            coding += codestream[start:end]
        elif marker == Marker.PLT:
            coded_lengths += codestream[start + 5 : end]
        start = end
    lengths = packet_lengths(coded_lengths).reshape(len(ratios), RESOLUTIONS)
    return CodedBand(coding, lengths, codestream[start + 2 : -2])
