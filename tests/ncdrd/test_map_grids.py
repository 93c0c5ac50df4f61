import numpy as np
import pytest
import rasterio
import shapely
from pyproj import CRS, Transformer

from tests.ncdrd.support import (
    UTM_GRID,
    build,
    gdal,
    header_of,
    jbp,
    job,
    ortho_image,
    ramp,
    refusal,
    shapes_of,
    tres_of,
    warned,
)


def on_grid(crs, x, y, size):
    grid = {"crs": crs, "origin": {"x": x, "y": y}, "pixel_size": size}
    return job(ortho_image(grid=grid, compression="none"))


def centred_on(lat, lon, size=0.0001):
    """The first pixel's centre is at the place."""
    return on_grid("EPSG:4326", lon - size / 2, lat + size / 2, size)


@pytest.mark.parametrize(
    ("degrees", "igeolo", "cscrna"),
    [
        (-0.2, "001200S0001200W", ("-00.20000", "-000.20000")),
        (0.0, "000000N0000000E", ("+00.00000", "+000.00000")),
        (-0.000001, "000000N0000000E", ("+00.00000", "+000.00000")),
        (41.9999944, "420000N0420000E", ("+41.99999", "+041.99999")),
    ],
)
def test_awkward_corners(tmp_path, degrees, igeolo, cscrna):
    result = build(tmp_path, centred_on(degrees, degrees))
    corners = tres_of(result)["CSCRNA"]
    assert header_of(result)["IGEOLO"][:15] == igeolo
    assert (corners["ULCNR_LAT"], corners["ULCNR_LONG"]) == cscrna


@pytest.mark.parametrize("west", [179.995, -180.005])
def test_across_the_antimeridian(tmp_path, west):
    result = build(tmp_path, centred_on(-17, west) | {"clouds": {"threshold": 100}})
    tres = tres_of(result)
    assert header_of(result)["IGEOLO"][:30] == "170000S1795942E170000S1795932W"
    assert (tres["CSCRNA"]["ULCNR_LONG"], tres["CSCRNA"]["URCNR_LONG"]) == (
        "+179.99500",
        "-179.99210",
    )
    assert (tres["GEOLOB"]["LSO"], tres["STDIDC"]["LOCATION"]) == ("+179.9949500000", "1700S17959W")
    [footprint] = shapes_of(result, "IMAGE_SHAPE")
    assert shapely.geometry.shape(footprint).area == pytest.approx(120 * 130 * 1e-8, rel=0.02)


def test_a_corner_on_the_antimeridian_is_east(tmp_path):
    result = build(tmp_path, centred_on(10, -179.999999))
    assert tres_of(result)["CSCRNA"]["ULCNR_LONG"] == "+180.00000"


def test_a_southern_scene_in_a_northern_utm_zone(tmp_path):
    result = build(tmp_path, on_grid("EPSG:32621", 500000, -2800000, 30))
    with gdal(result) as dataset:
        assert dataset.crs.to_epsg() == 32621
        assert dataset.transform.to_gdal() == (500000, 30, 0, -2800000, 0, -30)
    assert header_of(result)["IGEOLO"][:15] == "251900S0565959W"
    assert tres_of(result)["MAPLOB"]["PSO"] == "-000002800000.0"


@pytest.mark.parametrize(
    ("crs", "x", "y", "size", "code"),
    [
        ("EPSG:32740", 359000.125, 7651000.375, 0.3, "TC"),
        ("EPSG:26913", 487000, 4443000, 0.15, "TC"),
        ("EPSG:26713", 487000, 4443000, 1, "TC"),
        ("EPSG:23031", 500000, 5700000, 1, "TC"),
        ("EPSG:27700", 530000, 180000, 0.25, "TC"),
        ("EPSG:20255", 320000, 5810000, 1, "TC"),
        ("EPSG:20350", 390000, 6460000, 1, "TC"),
        ("EPSG:30169", -8000, -35000, 1, "TC"),
        ("EPSG:3413", -200000, -2200000, 10, "PG"),
        ("EPSG:3031", 300000, -1300000, 10, "PG"),
        ("EPSG:32761", 2100000, 2300000, 10, "PG"),
        ("EPSG:5070", -770000, 1950000, 1.24, "AC"),
        ("EPSG:2263", 990000, 200000, 3937 / 1200, "LE"),
        ("EPSG:3035", 4000000, 3000000, 2.5, "AK"),
        ("+proj=lcc +lat_1=18 +lat_0=18 +lon_0=-77 +datum=WGS84", 1000, 2000, 1, "LE"),
        ("+proj=aeqd +lat_0=10 +lon_0=5 +datum=WGS84", 1000, 2000, 1, "AL"),
        ("+proj=cass +lat_0=10 +lon_0=5 +datum=WGS84", 1000, 2000, 1, "CS"),
        ("+proj=gnom +lat_0=10 +lon_0=5 +datum=WGS84", 1000, 2000, 1, "GN"),
    ],
)
def test_gdal_puts_the_corners_where_the_source_grid_does(tmp_path, crs, x, y, size, code):
    result = build(tmp_path, on_grid(crs, x, y, size))

    def unprojected(system, xs, ys):
        geodetic = system.geodetic_crs
        return np.array(Transformer.from_crs(system, geodetic, always_xy=True).transform(xs, ys))

    with gdal(result) as dataset:
        left, bottom, right, top = dataset.bounds
        found = unprojected(CRS(dataset.crs), [left, right], [top, bottom])
    expected = unprojected(CRS(crs), [x, x + 130 * size], [y, y - 120 * size])
    assert found == pytest.approx(expected, abs=1e-8)
    assert jbp(result)["FileHeader"]["XHD"][2]["PCO"].value == code
    assert not warned(result, "far corner")


def test_a_datum_that_agrees_with_wgs_84_is_stated_as_it_with_a_warning(tmp_path):
    result = build(tmp_path, on_grid("EPSG:25832", 500000, 5700000, 1))
    assert tres_of(result)["GEOPSB"]["DCD"] == "WGE"
    assert warned(result, "stated as WGS 84")


def test_a_projection_that_gdal_misreads_is_stated_rightly_with_a_warning(tmp_path):
    result = build(tmp_path, on_grid("EPSG:3994", 8000000, -3800000, 1))
    stated = tres_of(result)["PRJPSB"]
    assert (stated["PCO"], [float(one["PRJ"]) for one in stated["PRJ"]]) == ("MC", [100, -41, 0])
    assert warned(result, "GDAL misreads")


def test_a_spacing_that_whole_numbers_cannot_state_gives_its_error(tmp_path):
    settings = on_grid("EPSG:32611", 500000, 4000000, 1.0004)
    settings["images"][0]["raster"] = ramp(101, 1000)
    result = build(tmp_path, settings, dry_run=True)
    assert warned(result, "moves the far corner by 0.40 pixels")


@pytest.mark.parametrize(
    ("crs", "x", "y", "size", "words"),
    [
        ("EPSG:3857", 0, 0, 1, "Pseudo Mercator"),
        ("EPSG:28992", 150000, 450000, 1, "no code here for the datum Amersfoort"),
        ("EPSG:4326", 10, 50, 1e-7, "GEOLOB cannot state"),
    ],
)
def test_grids_that_cannot_be_stated_are_refused(tmp_path, crs, x, y, size, words):
    assert words in refusal(tmp_path, on_grid(crs, x, y, size))["images[0]"]


def test_a_rotated_grid_is_refused(tmp_path):
    transform = rasterio.Affine(1, 0.1, 500000, 0.1, -1, 4000000)
    shape = {"width": 110, "height": 110, "count": 1, "dtype": "uint8"}
    with rasterio.open(tmp_path / "turned.tif", "w", crs=32611, transform=transform, **shape):
        pass
    assert "rotated" in refusal(tmp_path, job({"raster": tmp_path / "turned.tif"}))["images[0]"]


def test_a_dataset_has_one_crs(tmp_path):
    settings = job(ortho_image(), ortho_image(grid=UTM_GRID | {"crs": "EPSG:32612"}))
    assert "one GEOPSB" in refusal(tmp_path, settings)["images[1]"]


def test_a_map_grid_needs_its_level_stated(tmp_path):
    assert "whether relief was removed" in refusal(tmp_path, job(level=None))["level"]


def test_a_chip_moves_the_origin(tmp_path):
    image = ortho_image(
        raster=ramp(400, 400), chip={"row": 10, "col": 20, "rows": 101, "cols": 102}
    )
    result = build(tmp_path, job(image))
    with gdal(result) as dataset:
        assert dataset.transform.to_gdal() == (572040, 2, 0, 3895980, 0, -2)
    chip = tres_of(result)["ICHIPB"]
    names = ("OP_ROW_21", "OP_COL_12", "FI_ROW_11", "FI_COL_11", "FI_ROW_22", "FI_COL_22", "FI_ROW")
    assert [float(chip[name]) for name in names] == [100.5, 101.5, 10.5, 20.5, 110.5, 121.5, 400]
