"""Areas of a JPEG 2000 file, decoded by OpenJPEG."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from producer.errors import JobError
from producer.geo.window import TILE_SIZE, Window, tile_count
from producer.openjpeg import load_glymur
from producer.sources.raster.base import Array, Reader
from producer.sources.raster.chunks import Chunk, Tiling
from producer.sources.raster.compressed import DecodedOnce
from producer.sources.raster.files import File

START_OF_CODESTREAM = b"\xff\x4f\xff\x51"

_SIZ = struct.Struct(">4s4x8IH")
_SAMPLES_AT_ONCE = 1 << 21
_IGNORE_PALETTE_AND_CHANNEL_BOXES = 1


@dataclass(frozen=True)
class Canvas:
    """The SIZ marker segment (ISO/IEC 15444-1, A.5.1)."""

    is_bare: bool
    top: int
    left: int
    rows: int
    cols: int
    tile_rows: int
    tile_cols: int
    band_count: int
    dtype: np.dtype[Any]

    @property
    def is_one_tile(self) -> bool:
        return self.tile_rows >= self.top + self.rows and self.tile_cols >= self.left + self.cols

    @property
    def chunk_shape(self) -> tuple[int, int] | None:
        """Enough whole tiles to be worth reading the file's header for."""
        if self.is_one_tile:
            return None
        rows, cols = (
            side * tile_count(TILE_SIZE, side) for side in (self.tile_rows, self.tile_cols)
        )
        return min(rows, self.rows), min(cols, self.cols)


def read_canvas(file: File, offset: int) -> Canvas:
    start, right, bottom, left, top, tile_cols, tile_rows, _, _, band_count = _SIZ.unpack(
        file.read(offset, _SIZ.size)
    )
    rows, cols = bottom - top, right - left
    if start != START_OF_CODESTREAM or min(rows, cols, tile_rows, tile_cols, band_count) < 1:
        raise ValueError("its codestream has no valid SIZ marker")
    components = list(struct.iter_unpack("BBB", file.read(offset + _SIZ.size, 3 * band_count)))
    if any(steps != [1, 1] for _, *steps in components):
        raise JobError(f"{file.name} has subsampled bands; export it with all at full resolution")
    dtype = np.result_type(*{_sample_type(depth) for depth, _, _ in components})
    return Canvas(offset == 0, top, left, rows, cols, tile_rows, tile_cols, band_count, dtype)


def _sample_type(depth: int) -> np.dtype[Any]:
    signed, bits = depth >> 7, (depth & 0x7F) + 1
    return np.dtype(f"{'i' if signed else 'u'}{1 if bits <= 8 else 2 if bits <= 16 else 4}")


def open_pixels(path: Path, canvas: Canvas) -> Reader:
    shape = canvas.chunk_shape or (canvas.rows, canvas.cols)
    tiling = Tiling(canvas.rows, canvas.cols, canvas.band_count, canvas.dtype, *shape, planar=False)
    return DecodedOnce(path, tiling, partial(_blocks, path, canvas, tiling))


def _blocks(path: Path, canvas: Canvas, tiling: Tiling, chunk: Chunk) -> Iterator[Array]:
    extent = tiling.extent(chunk)
    height = max(64, _SAMPLES_AT_ONCE // (extent.cols * canvas.band_count))
    with ExitStack() as open_decoders:
        decode = None
        for area in extent.tiles(height, extent.cols):
            # OpenJPEG can go on to another area only within a file of one tile.
            if decode is None or not canvas.is_one_tile:
                open_decoders.close()
                decode = open_decoders.enter_context(_decoder(path, canvas))
            block = np.zeros((area.rows, tiling.chunk_cols, canvas.band_count), canvas.dtype)
            decode(area, block[:, : area.cols])
            yield block


@contextmanager
def _decoder(path: Path, canvas: Canvas) -> Iterator[Callable[[Window, Array], None]]:
    library = load_glymur().lib.openjp2

    def decode(area: Window, into: Array) -> None:
        top, left = canvas.top + area.row, canvas.left + area.col
        library.set_decode_area(codec, image, left, top, left + area.cols, top + area.rows)
        library.decode(codec, stream, image)
        for band in range(canvas.band_count):
            component = image.contents.comps[band]
            into[:, :, band] = np.ctypeslib.as_array(component.data, (component.h, component.w))

    with ExitStack() as cleanup:
        stream = library.stream_create_default_file_stream(str(path), True)
        if not stream:
            raise ValueError("OpenJPEG cannot open it")
        cleanup.callback(library.stream_destroy, stream)
        codec = library.create_decompress(
            library.CODEC_J2K if canvas.is_bare else library.CODEC_JP2
        )
        cleanup.callback(library.destroy_codec, codec)
        parameters = library.set_default_decoder_parameters()
        parameters.flags |= _IGNORE_PALETTE_AND_CHANNEL_BOXES
        try:
            library.setup_decoder(codec, parameters)
            image = library.read_header(stream, codec)
            cleanup.callback(library.image_destroy, image)
            yield decode
        except library.OpenJPEGLibraryError as error:
            raise ValueError("its codestream is cut short or corrupt") from error
