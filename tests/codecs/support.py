"""Pixels in memory, GDAL as the decoder, and a marker parser that shares nothing with produce."""

import io
import struct
import warnings
from dataclasses import dataclass, replace

import numpy as np
import rasterio

from producer.codecs.npje.encode import write_codestream
from producer.geo.window import Window
from producer.tasks import Runner

FULL_TILE = 1024 * 1024
TABLE_RATES = [0.03125, 0.0625, 0.125, 0.25, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
TABLE_RATES += [1.1, 1.2, 1.3, 1.5, 1.7, 2.0, 2.3, 3.5, 3.9]


@dataclass
class ArrayPixels:
    array: np.ndarray
    bits: int

    def __post_init__(self):
        self.band_count, self.rows, self.cols = self.array.shape
        self.window = Window(0, 0, self.rows, self.cols)

    def read(self, window):
        row, col, rows, cols = window
        assert 0 <= row < row + rows <= self.rows and 0 <= col < col + cols <= self.cols
        part = self.array[:, row : row + rows, col : col + cols]
        return part.astype(np.uint8 if self.bits <= 8 else np.uint16)

    def select(self, bands):
        return replace(self, array=self.array[list(bands)])


def noise(bands, rows, cols, bits):
    return np.random.default_rng(1).integers(0, 2**bits, (bands, rows, cols), np.uint16)


def waves(bands, rows, cols, bits):
    """A smooth pattern, which differs from place to place and codes quickly."""
    band, row, col = np.ogrid[:bands, :rows, :cols]
    height = np.sin(row / 37 + band) * np.cos(col / 53) * 0.45 + 0.5
    return (height * 2**bits).astype(np.uint16)


def encode(array, bits, settings, runner=None):
    pixels, stream = ArrayPixels(array, bits), io.BytesIO()
    encoded = write_codestream(stream, pixels, pixels.window, settings, runner or Runner())
    return stream.getvalue(), encoded


def gdal_decode(codestream):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.MemoryFile(codestream, ext=".j2k") as file, file.open() as image:
            return image.read()


def segments(data, position, last):
    """The (marker, body) pairs up to the marker `last`, and where that stands."""
    found = []
    while (marker := data[position : position + 2].hex()) != last:
        (length,) = struct.unpack_from(">H", data, position + 2)
        found.append((marker, data[position + 4 : position + 2 + length]))
        position += 2 + length
    return found, position


def plt_lengths(body):
    lengths, value = [], 0
    for byte in body[1:]:
        value = value * 128 + byte % 128
        if byte < 128:
            lengths.append(value)
            value = 0
    return lengths


def parse(data):
    """The main header's segments, and for each tile its Psot and the lengths in each PLT."""
    assert data[:2].hex() == "ff4f"
    main, start = segments(data, 2, "ff90")
    tiles = []
    while start < len(data) - 2:
        ((_, sot), *plts), sod = segments(data, start, "ff93")
        index, length, part, parts = struct.unpack(">HIBB", sot)
        assert (index, part, parts) == (len(tiles), 0, 1)
        assert [(marker, body[0]) for marker, body in plts] == [
            ("ff58", layer) for layer in range(len(plts))
        ]
        layers = [plt_lengths(body) for _, body in plts]
        assert sod + 2 + sum(map(sum, layers)) == start + length
        tiles.append((length, layers))
        start += length
    assert data[start:].hex() == "ffd9"
    return main, tiles
