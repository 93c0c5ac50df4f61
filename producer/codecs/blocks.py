"""Uncompressed image data, in the three orders of NITF's IMODE that products use.

B: block by block, each band of a block in turn. P: block by block, the bands of a pixel together.
S: band by band, each block of a band in turn.
"""

from __future__ import annotations

from typing import IO, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from producer.codecs.heap import keep_freed_memory
from producer.geo.window import TILE_SIZE, Window, tile_count
from producer.sources.pixels import Pixels
from producer.tasks import Runner

Mode = Literal["B", "S", "P"]
ByteOrder = Literal["<", ">"]

MOST_BYTES_PER_TASK = 8 << 20


class _Layout(NamedTuple):
    pixels: Pixels
    window: Window
    block_rows: int
    block_cols: int
    mode: Mode
    byte_order: ByteOrder
    pad: int


class _Piece(NamedTuple):
    """Some whole rows of one block, which may reach beyond the image."""

    layout: _Layout
    block: int
    first_row: int
    area: Window


def sample_bytes(bits: int) -> int:
    return 1 if bits <= 8 else 2


def unblocked_length(rows: int, cols: int, bands: int, bits: int) -> int:
    return rows * cols * bands * sample_bytes(bits)


def blocks_length(rows: int, cols: int, bands: int, bits: int) -> int:
    return unblocked_length(tile_count(rows) * TILE_SIZE, tile_count(cols) * TILE_SIZE, bands, bits)


def write_blocks(
    stream: IO[bytes], pixels: Pixels, window: Window, mode: Mode, runner: Runner, pad: int = 0
) -> int:
    """Write big-endian 1024 x 1024 blocks, padded at the edges. Returns their length."""
    return _write(stream, _Layout(pixels, window, TILE_SIZE, TILE_SIZE, mode, ">", pad), runner)


def write_unblocked(
    stream: IO[bytes],
    pixels: Pixels,
    window: Window,
    mode: Mode,
    runner: Runner,
    byte_order: ByteOrder = ">",
) -> int:
    """Write the window as one block, or one TIFF strip. Returns its length."""
    layout = _Layout(pixels, window, window.rows, window.cols, mode, byte_order, 0)
    return _write(stream, layout, runner)


def _write(stream: IO[bytes], layout: _Layout, runner: Runner) -> int:
    bands = layout.pixels.band_count
    blocks = layout.window.tiles(layout.block_rows, layout.block_cols)
    row_bytes = layout.block_cols * sample_bytes(layout.pixels.bits)
    band_bytes = layout.block_rows * row_bytes
    if layout.mode == "S":
        block_step, band_step = band_bytes, band_bytes * len(blocks)
    else:
        block_step, band_step = band_bytes * bands, band_bytes
    row_step = row_bytes * bands if layout.mode == "P" else row_bytes

    pieces = _pieces(layout, blocks, row_bytes * bands)
    start = position = stream.tell()
    for piece, planes in zip(pieces, runner.map(_arrange, pieces, "Writing"), strict=True):
        for band, plane in enumerate(planes):
            place = start + piece.block * block_step + band * band_step + piece.first_row * row_step
            if place != position:
                stream.seek(place)
            stream.write(plane.data)
            position = place + plane.nbytes
    return position - start


def _pieces(layout: _Layout, blocks: list[Window], bytes_per_row: int) -> list[_Piece]:
    # A power of two, to fall on the edges of the source's own tiles or strips.
    step = 1 << max((MOST_BYTES_PER_TASK // bytes_per_row).bit_length() - 1, 0)
    whole_block = Window(0, 0, layout.block_rows, layout.block_cols)
    parts = whole_block.tiles(step, layout.block_cols)
    return [
        _Piece(layout, index, part.row, part._replace(row=block.row + part.row, col=block.col))
        for index, block in enumerate(blocks)
        for part in parts
    ]


def _arrange(piece: _Piece) -> NDArray[Any]:
    """The piece's bytes as they are stored: a row for each band, or one in all for mode P."""
    keep_freed_memory()
    layout, area = piece.layout, piece.area
    window, bands = layout.window, layout.pixels.band_count
    rows = max(min(area.rows, window.row + window.rows - area.row), 0)
    cols = min(area.cols, window.col + window.cols - area.col)
    dtype = np.dtype(f"{layout.byte_order}u{sample_bytes(layout.pixels.bits)}")
    if (rows, cols) == (area.rows, area.cols):
        samples = layout.pixels.read(area)
    else:
        samples = np.full((bands, area.rows, area.cols), layout.pad, dtype)
        if rows:
            samples[:, :rows, :cols] = layout.pixels.read(area._replace(rows=rows, cols=cols))
    if layout.mode != "P" or bands == 1:
        return np.ascontiguousarray(samples, dtype).reshape(bands, -1).view(np.uint8)
    # Band by band is several times as fast as copying a transposed view.
    stored = np.empty((area.rows, area.cols, bands), dtype)
    for band, plane in enumerate(samples):
        stored[..., band] = plane
    return stored.reshape(1, -1).view(np.uint8)
