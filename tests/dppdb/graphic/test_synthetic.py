import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

from producer.dppdb.bounds import Bounds
from producer.dppdb.graphic.arc import georef
from producer.dppdb.graphic.frames import open_frame
from producer.dppdb.graphic.synthetic import DEGREE_LINE, PALETTE, PAPER, graticule, zone_grid
from producer.errors import JobError
from tests.dppdb.graphic.support import degree_around, resolve
from tests.support import shared


@pytest.mark.parametrize(
    ("path", "zone", "row", "col"),
    [("frames/001zc013.on1", "1", 14, 36), ("zone9/RPF/ZONE9/00027010.ON9", "9", 6, 9)],
)
def test_the_grid_is_that_of_real_frames(path, zone, row, col):
    real, grid = open_frame(shared(f"data/cadrg/{path}")), zone_grid(zone)
    assert grid.name(row, col)[:5] == real.name[:5]
    assert grid.coverage(row, col)[:8] == pytest.approx(real.coverage[:8], abs=1e-9)
    assert grid.coverage(row, col)[8:] == pytest.approx(real.coverage[8:], rel=0.05)


@pytest.mark.parametrize(
    ("lat", "lon", "code"),
    [
        (28.965517, -99.252336, "FHFP45"),
        (0, 0, "NGAA00"),
        (-90, -180, "AAAA00"),
        (90, 180, "AMAQ05"),
    ],
)
def test_georef(lat, lon, code):
    assert georef(lat, lon) == code


@pytest.mark.parametrize(("lat", "lon"), [(30, -98), (-21, 56), (-53, -71), (70, 179)])
def test_gdal_decodes_the_graticule_where_it_belongs(tmp_path, lat, lon):
    graphic, _ = resolve("synthetic", Bounds(lat - 0.01, lon - 0.01, lat + 0.01, lon + 0.01))
    (frame,) = graphic.frames
    path = tmp_path / frame.name
    path.write_bytes(frame.read())
    assert path.stat().st_size == frame.length
    with rasterio.open(path) as dataset:
        pixels, tags = dataset.read(1), dataset.tags()
        row, col = dataset.index(lon, lat)
        assert [dataset.colormap(1)[index][:3] for index in range(3)] == PALETTE
    assert (tags["NITF_IC"], tags["NITF_SERIES_ABBREVIATION"]) == ("C4", "ONC")
    assert tags["NITF_RPF_CurrencyDate"] == "20260101"
    assert np.array_equal(pixels, graticule(frame.patch))
    assert (pixels[row] == DEGREE_LINE).all() and (pixels[:, col] == DEGREE_LINE).all()
    assert pixels[row + 2, col + 2] == PAPER
    assert graphic.footprint(Bounds(lat - 0.01, lon, lat, lon + 0.01))[0] == (row, col)
    assert open_frame(path).coverage == frame.coverage


@pytest.mark.parametrize(("lat", "zone"), [(87.4, "9"), (-87.4, "J")])
def test_polar_frames_decode(tmp_path, lat, zone):
    graphic, warnings = resolve("synthetic", degree_around(lat, 40, 12))
    frame = graphic.frames[0]
    (tmp_path / frame.name).write_bytes(frame.read())
    with rasterio.open(tmp_path / frame.name) as dataset:
        assert np.array_equal(dataset.read(1), graticule(frame.patch))
    assert (graphic.rectangles[0].zone, warnings) == (zone, [])
    assert len(graphic.footprint(degree_around(lat, 40, 12))) > 8


def test_southern_rows_count_from_the_zones_southern_limit():
    graphic, _ = resolve("synthetic", Bounds(-33.0, -180.0, -32.9, -179.9))
    assert graphic.frames[0].name == "000X2010.ONB"  # 8 rows of 132 = 31 x 34 + 2
    graphic, _ = resolve("synthetic", Bounds(-31.9, -180.0, -31.8, -179.9))
    assert graphic.frames[0].name == "00000010.ONA"


@pytest.mark.parametrize(
    ("bounds", "zones"),
    [
        (degree_around(0, 10), ["1", "A"]),
        (degree_around(32, 10), ["1"]),
        (degree_around(-17, 180), ["A"]),
        (Bounds(-17.5, 179.5, -16.5, 181.5), ["A", "A"]),
    ],
)
def test_the_fewest_rectangles_cover_the_product(bounds, zones):
    graphic, warnings = resolve("synthetic", bounds)
    assert ([rectangle.zone for rectangle in graphic.rectangles], warnings) == (zones, [])
    (top, left), (_, right), (bottom, _), _ = graphic.footprint(bounds)
    assert bottom - top == pytest.approx(742.4, abs=1)
    assert right - left == pytest.approx((bounds.east - bounds.west) * 684.8, abs=1)


@given(st.floats(-87, 87), st.floats(-180, 180))
def test_any_place_is_covered_and_listed_in_tape_order(lat, lon):
    graphic, warnings = resolve("synthetic", degree_around(lat, lon))
    cells = [cell for r in graphic.rectangles for cell in r.cells if cell.location]
    assert not warnings
    assert [(cell.location, cell.name) for cell in cells] == [
        (number, frame.name) for number, frame in enumerate(graphic.frames, start=2)
    ]
    assert all(len(r.cells) == r.rows * r.cols for r in graphic.rectangles)
    assert all(abs(lon) <= 180 for r in graphic.rectangles for lon in r.coverage[1:8:2])


def test_too_many_frames_are_refused():
    with pytest.raises(JobError, match=r"reference_graphic: .* frames, and a product holds 98"):
        resolve("synthetic", Bounds(1, 0, 30, 30))
