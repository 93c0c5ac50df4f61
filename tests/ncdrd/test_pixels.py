"""Bands, depth, fill, compression and segments, read back by GDAL."""

import numpy as np
import pytest

import producer
from tests.ncdrd.support import (
    build,
    gdal,
    header_of,
    invalid_fields,
    jbp,
    job,
    ortho_image,
    pixels_of,
    ramp,
    refusal,
    saved,
    shapes_of,
    subheaders,
    tres_of,
    warned,
)


def noise(*shape, bits=11):
    pixels = np.random.default_rng(1).integers(1, 1 << bits, shape)
    return pixels.astype(np.uint8 if bits <= 8 else np.uint16)


def values(subheader, *names):
    return [subheader[name].value for name in names]


@pytest.mark.parametrize(
    ("sensor", "wavelengths", "order", "irep", "shown", "comrat"),
    [
        ("pan", [625], [0], "MONO", "M", "V"),
        ("ms", [830], [0], "MONO", "M", "N"),
        ("ms", [660, 480, 830, 545], [1, 3, 0, 2], "MULTI", "BGRN", "N"),
        ("ms", [1610, 2200], [0, 1], "MULTI", "  ", "N"),
        ("pansharpened", [480, 545, 660], [2, 1, 0], "RGB", "RGB", "V"),
        ("pansharpened", [660, 830, 545], [1, 0, 2], "MULTI", "RGB", "V"),
        ("pansharpened", [660, 545, 480, 830], [2, 1, 0, 3], "MULTI", "BGRN", "V"),
    ],
)
def test_band_fields_order_and_default_compression(
    tmp_path, sensor, wavelengths, order, irep, shown, comrat
):
    levels = 20 * np.arange(1, len(wavelengths) + 1, dtype=np.uint8)
    raster = saved(tmp_path, np.broadcast_to(levels[:, None, None], (len(levels), 110, 120)))
    result = build(
        tmp_path, job(ortho_image(raster=raster, sensor=sensor, wavelengths=wavelengths))
    )
    [subheader] = subheaders(result)
    numbers = [f"{band + 1:05d}" for band in range(len(order))]
    assert values(subheader, "IREP", "ICAT") == [irep, "VIS" if sensor == "pan" else "MS"]
    assert "".join(subheader[f"IREPBAND{n}"].value or " " for n in numbers) == shown
    assert [int(subheader[f"ISUBCAT{n}"].value) for n in numbers] == [wavelengths[i] for i in order]
    assert subheader["COMRAT"].value[0] == comrat
    assert pixels_of(result)[:, 50, 50].tolist() == levels[order].tolist()


def test_more_than_nine_bands_use_xbands(tmp_path):
    pixels = noise(12, 101, 101)
    image = ortho_image(raster=saved(tmp_path, pixels), wavelengths=list(range(400, 1000, 50)))
    result = build(tmp_path, job(image))
    assert values(subheaders(result)[0], "NBANDS", "XBANDS") == [0, 12]
    assert np.array_equal(pixels_of(result), pixels)


def test_nineteen_sub_images_with_the_panchromatic_first(tmp_path):
    bands = [ortho_image(sensor="ms", wavelengths=400 + 25 * n) for n in range(18)]
    found = subheaders(build(tmp_path, job(*bands, ortho_image())))
    assert [one["IID1"].value for one in found] == ["P1", *(f"M{n}" for n in range(1, 19))]
    assert [one["IDLVL"].value for one in found] == list(range(51, 952, 50))
    assert len({one["IID2"].value for one in found}) == 19
    assert "19" in refusal(tmp_path, job(*bands, *bands))["images"]


@pytest.mark.parametrize(("imode", "bits", "nbpp"), [("B", 11, 16), ("S", 8, 8)])
def test_uncompressed_blocks_are_padded_with_fill(tmp_path, imode, bits, nbpp):
    pixels = noise(2, 101, 1030, bits=bits)
    keys = {"wavelengths": [500, 600], "compression": "none", "imode": imode}
    result = build(tmp_path, job(ortho_image(raster=saved(tmp_path, pixels), **keys)))
    segment = jbp(result)["ImageSegments"][0]
    assert values(segment["subheader"], "IC", "IMODE", "ABPP", "NBPP") == ["NC", imode, bits, nbpp]
    assert np.array_equal(pixels_of(result), pixels)
    stored = np.fromfile(
        result.output, f">u{nbpp // 8}", 4 << 20, offset=segment["Data"].get_offset()
    )
    assert (stored.reshape(4, 1024, 1024)[:, 101:] == 0x7E).all()
    assert (
        build(tmp_path, job(ortho_image(raster=tmp_path / "pixels.npy", **keys)), dry_run=True).size
        == result.size
    )
    assert "J2KLRA" not in tres_of(result)


def test_one_band_is_never_band_sequential(tmp_path):
    result = build(tmp_path, job(ortho_image(compression="none", imode="S")))
    assert header_of(result)["IMODE"] == "B"
    assert warned(result, "IMODE is B")


def test_a_segment_of_one_block_is_never_band_sequential(tmp_path):
    pixels = noise(2, 2100, 101)
    keys = {"wavelengths": [500, 600], "compression": "none", "imode": "S"}
    image = ortho_image(raster=saved(tmp_path, pixels), **keys)
    result = build(tmp_path, job(image, limits={"segment_rows": 2048}))
    assert [one["subheader"]["IMODE"].value for one in jbp(result)["ImageSegments"][:2]] == [
        "S",
        "B",
    ]


def test_no_data_becomes_fill_and_lies_outside_the_footprint(tmp_path):
    pixels = noise(1, 120, 200).astype(np.int16)
    pixels[:, :, 100:] = -9999
    raster = {"path": saved(tmp_path, pixels), "nodata": -9999}
    result = build(tmp_path, job(ortho_image(raster=raster, compression="numerically_lossless")))
    assert np.array_equal(pixels_of(result), np.where(pixels < 0, 0x7E, pixels))
    tres, valid = tres_of(result), pixels[pixels > 0]
    assert int(tres["CSEXRA"]["DYNAMIC_RANGE"]) == valid.max() - valid.min()
    west, _, east, _ = shapes_of(result, "IMAGE_SHAPE")[0].bbox
    whole = float(tres["CSCRNA"]["URCNR_LONG"]) - float(tres["CSCRNA"]["ULCNR_LONG"])
    assert (east - west) / whole == pytest.approx(0.5, abs=0.02)


@pytest.fixture(scope="module", params=["numerically_lossless", "none"])
def segmented(request, tmp_path_factory):
    folder, pixels = tmp_path_factory.mktemp("segments"), noise(1, 3100, 110)
    pixels[:, 1024:2048] //= 64
    image = ortho_image(raster=saved(folder, pixels), compression=request.param)
    limits = {"segment_bytes": 3_000_000} if request.param == "none" else {"segment_tiles": 1}
    return build(folder, job(image, limits=limits, clouds=None)), pixels


def test_four_segments_are_chained_and_read_back(segmented):
    result, pixels = segmented
    names = ("IID1", "NROWS", "IDLVL", "IALVL", "ILOC")
    assert [values(one, *names) for one in subheaders(result)[:4]] == [
        ["P1", 1024, 51, 0, (0, 0)],
        ["P2", 1024, 52, 51, (1024, 0)],
        ["P3", 1024, 53, 52, (1024, 0)],
        ["P4", 28, 54, 53, (1024, 0)],
    ]
    assert np.array_equal(np.hstack([pixels_of(result, n) for n in range(4)]), pixels)
    assert invalid_fields(jbp(result)) == []
    assert warned(result, "cut into 4 segments below the limits")
    assert producer.check(result.output).ok


def test_each_segment_has_its_own_place_and_the_same_tres(segmented):
    result, _ = segmented
    tres = [tres_of(result, n) for n in range(4)]
    assert {tag for one in tres for tag in one if one[tag] != tres[0][tag]} == {"MAPLOB"}
    assert tres[0]["CSEXRA"]["NUM_LINES"] == "0003100"
    for n in range(4):
        with gdal(result, n) as dataset:
            assert dataset.bounds.top == 3896000 - n * 2048
    northern_edges = [header_of(result, n)["IGEOLO"][:7] for n in range(4)]
    assert northern_edges == ["351216N", "351109N", "351003N", "350856N"]


def test_geolob_is_the_same_in_every_segment(tmp_path):
    grid = {"crs": "EPSG:4326", "origin": {"x": 10, "y": 50}, "pixel_size": 0.00001}
    image = ortho_image(raster=ramp(1100, 101), grid=grid, compression="none")
    result = build(tmp_path, job(image, limits={"segment_rows": 1024}))
    expected = {"ARV": "036000000", "BRV": "036000000"}
    expected |= {"LSO": "+010.0000000000", "PSO": "+050.0000000000"}
    assert [tres_of(result, n)["GEOLOB"] for n in (0, 1)] == [expected] * 2


def test_lossless_comrat_and_j2klra_state_the_achieved_rate(tmp_path):
    image = ortho_image(
        raster=saved(tmp_path, noise(1, 400, 400)), compression="numerically_lossless"
    )
    result = build(tmp_path, job(image))
    segment = jbp(result)["ImageSegments"][0]
    rate = 8 * segment["Data"].size / 400**2
    layers = tres_of(result)["J2KLRA"]["LAYER"]
    assert (len(layers), float(layers[-1]["BITRATE"])) == (20, pytest.approx(rate, abs=0.05))
    assert int(segment["subheader"]["COMRAT"].value[1:]) == pytest.approx(10 * rate, abs=1)


def test_a_job_may_choose_among_the_layers(tmp_path):
    result = build(tmp_path, job(rates=[0.5, 2, 3.9]))
    layers = tres_of(result)["J2KLRA"]["LAYER"]
    assert [layer["BITRATE"] for layer in layers] == ["00.500000", "02.000000", "03.900000"]
    assert result.warnings == []


def test_rates_of_its_own_are_written_with_a_warning(tmp_path):
    result = build(tmp_path, job(rates=[0.4, 2.5]))
    assert subheaders(result)[0]["COMRAT"].value == "V025"
    assert warned(result, "npje.standard-rates")


@pytest.mark.parametrize(
    ("image", "key", "words"),
    [
        ({"raster": ramp(100, 200)}, "raster", "CSEXRA can state 101"),
        ({"raster": ramp(200, 100_000)}, "raster", "cut it with chip"),
        ({"chip": {"row": 20, "col": 0, "rows": 101, "cols": 101}}, "chip", "not all within"),
        ({"raster": ramp(bits=12), "bits": 11}, "bits", "set bits to 12"),
        ({"raster": ramp(band_count=3)}, "wavelengths", "the raster's 3 bands"),
        ({"wavelengths": [480, 545]}, "wavelengths", "2 wavelengths for 1 band"),
        ({"wavelengths": 0.6}, "wavelengths", "0.48 um"),
        ({"raster": ramp(band_count=2), "sensor": "pan"}, "sensor", "has one band"),
        ({"sensor": "pansharpened", "wavelengths": 600}, "sensor", "red, green and blue"),
        ({"imode": "S"}, "imode", "always IMODE B"),
        ({"id": "no/slashes"}, "id", "does not fit IID2"),
    ],
)
def test_unfit_images_are_refused(tmp_path, image, key, words):
    assert words in refusal(tmp_path, job(ortho_image(**image)))[f"images[0].{key}"]


def test_a_raster_of_nothing_but_no_data_is_refused(tmp_path):
    raster = {"path": saved(tmp_path, np.zeros((110, 110), np.uint8)), "nodata": 0}
    assert (
        "nothing but no-data"
        in refusal(tmp_path, job(ortho_image(raster=raster)))["images[0].raster"]
    )


def test_an_unreadable_raster_leaves_no_file(tmp_path):
    (tmp_path / "cut.tif").write_bytes(b"II*\0\xff\xff\0\0")
    with pytest.raises(producer.InputError, match=r"cut\.tif"):
        build(tmp_path, job(ortho_image(raster=tmp_path / "cut.tif")))
    assert [path.name for path in tmp_path.iterdir()] == ["cut.tif"]


def test_limits_can_only_be_lowered(tmp_path):
    messages = refusal(tmp_path, job(limits={"segment_tiles": 20_000}))
    assert "16,382 or less" in messages["limits.segment_tiles"]
