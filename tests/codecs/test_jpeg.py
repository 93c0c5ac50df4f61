import io
import struct

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from producer.codecs import jpeg
from producer.errors import FormatError, JobError
from producer.geo.window import Window
from producer.nitf.headers import band_values
from producer.nitf.reader import read_nitf
from producer.nitf.writer import NitfFile, Segment, write_nitf
from tests.support import shared

ROWS, COLS = 1100, 2051
PIXELS = (128 + 90 * np.sin(np.arange(ROWS)[:, None] / 9) * np.cos(np.arange(COLS) / 13)).astype(
    "u1"
)


@pytest.fixture(scope="module")
def blocks():
    tiles = Window(0, 0, ROWS, COLS).tiles()
    return [jpeg.encode_block(PIXELS[t.row :, t.col :][: t.rows, : t.cols], 90) for t in tiles]


def joined(blocks, app7=False):
    stream = io.BytesIO()
    writer = jpeg.BlockWriter(stream, ROWS, COLS, app7)
    for block in blocks:
        writer.write(block)
    assert writer.length == stream.tell()
    return stream.getvalue(), writer.extents


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("app7", [False, True])
def test_gdal_decodes_the_image_to_its_very_edge(blocks, tmp_path, app7):
    subheader = {"IID": "1", "IDATIM": "", "NROWS": ROWS, "NCOLS": COLS, "IREP": "MONO"}
    subheader |= {"ICAT": "VIS", "ABPP": 8, "NBPP": 8, "IC": "C3", "COMRAT": "00.0"}
    subheader |= {"NBPR": 3, "NBPC": 2, "NPPBH": 1024, "NPPBV": 1024, **band_values([{}])}
    image = Segment("image", subheader, joined(blocks, app7)[0])
    with (tmp_path / "c3.ntf").open("wb") as stream:
        write_nitf(stream, NitfFile("2.0", {"OSTAID": "TEST", "FDT": "2026-01-01"}, [image]))
    with rasterio.open(tmp_path / "c3.ntf") as dataset:
        assert np.abs(dataset.read(1).astype(int) - PIXELS).max() <= 4


def test_only_the_first_block_has_app6_and_none_has_jfif(blocks):
    data, extents = joined(blocks)
    app6 = "FFE6 0019 4E49544600 0200 42 0003 0002 00 08 00 01 00 00 08 01 01 0000"
    assert data.startswith(bytes.fromhex(f"FFD8 {app6} FFDB"))
    assert [data[offset:][:length] for offset, length in extents[1:]] == blocks[1:]
    assert all(block.startswith(bytes.fromhex("FFD8 FFDB")) for block in blocks)
    assert all(bytes.fromhex("FFDD 0004 0080") in block for block in blocks)


def test_app7_comes_before_sos_and_points_past_each_restart_marker(blocks):
    data, extents = joined(blocks, app7=True)
    for offset, _ in extents:
        start = data.index(bytes.fromhex("FFE7 0205 52 0080"), offset) + 7
        first, *others = struct.unpack_from(">128I", data, start)
        assert data[start + 512 : first] == bytes.fromhex("FFDA 0008 01 0100 00 3F 00")
        assert [data[o - 2 : o] for o in others] == [bytes([255, 0xD0 + n % 8]) for n in range(127)]


def test_app7_is_refused_where_its_offsets_would_overflow(blocks):
    writer = jpeg.BlockWriter(io.BytesIO(), ROWS, COLS, app7=True)
    writer.length = 2**32 - 1000
    with pytest.raises(JobError, match="4 GiB"):
        writer.write(blocks[0])


def test_an_edge_block_is_full_size_and_black_beyond_the_image(blocks):
    pixels = jpeg.decode_block(blocks[-1])
    assert pixels.shape == (1024, 1024)
    assert not pixels[80:].any() and not pixels[:, 8:].any()
    assert not jpeg.decode_block(jpeg.encode_block(np.zeros((5, 5), np.uint8), 50)).any()


def test_pillow_is_given_a_descriptor_so_that_it_releases_the_gil(blocks, monkeypatch):
    descriptors, save = [], Image.Image.save

    def spy(image, stream, *arguments, **options):
        descriptors.append(stream.fileno())
        save(image, stream, *arguments, **options)

    monkeypatch.setattr(Image.Image, "save", spy)
    assert jpeg.encode_block(PIXELS[:1024, :1024], 90) == blocks[0]
    monkeypatch.delattr("os.memfd_create", raising=False)
    assert jpeg.encode_block(PIXELS[:1024, :1024], 90) == blocks[0]
    assert len(descriptors) == 2


def test_an_overview_averages_the_pixels_that_there_are():
    overview = jpeg.reduce_block(PIXELS[:19, :10], 8)
    means = [[PIXELS[:19, :10][r : r + 8, c : c + 8].mean() for c in (0, 8)] for r in (0, 8, 16)]
    assert overview == pytest.approx(np.array(means), abs=0.51)


def test_blocks_are_found_without_a_directory(blocks):
    data, extents = joined(blocks, app7=True)
    found = list(jpeg.walk_blocks(io.BytesIO(data + b"next segment"), len(data)))
    assert found == [data[offset:][:length] for offset, length in extents]
    assert jpeg.decode_block(found[0], 8).shape == (128, 128)
    assert jpeg.decode_block(found[0], 4, "RGB").shape == (256, 256, 3)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_jitc_image_decodes_as_in_gdal():
    nitf = read_nitf(path := shared("data/nitf21/i_3309a.ntf"))
    image = nitf.of_kind("image")[0]
    found = list(jpeg.walk_blocks(io.BytesIO(nitf.data(image)), image.data_length))
    assert len(found) == image.subheader["NBPR"] * image.subheader["NBPC"]
    last = jpeg.decode_block(found[-1]).astype(int)
    with rasterio.open(path) as dataset:
        assert np.abs(dataset.read(1)[-len(last) :, -len(last) :] - last).max() <= 1


@given(st.integers(0, 400), st.binary(min_size=1, max_size=3), st.booleans())
def test_damage_gives_pixels_or_a_format_error(blocks, position, patch, cut):
    data = blocks[-1][:position] + (b"" if cut else patch + blocks[-1][position + len(patch) :])
    try:
        decoded = [jpeg.decode_block(b, 8) for b in jpeg.walk_blocks(io.BytesIO(data), len(data))]
    except FormatError:
        return
    assert len(decoded) == (0 if cut else 1)
