"""The NITF container, as sarkit, sarpy, jbpy and GDAL see it."""

import io

import jbpy
import numpy as np
import pytest
import rasterio
from lxml import etree
from sarpy.io.product.sidd import SIDDReader

import producer
from tests.sidd.support import (
    COLOURS,
    COLS,
    DESCRIBE,
    GREYS,
    PIXEL_TYPES,
    ROWS,
    UTM,
    build,
    by_band,
    image,
    pixels_of,
    refusal,
    sarkit_failures,
    sarkit_read,
    save,
    stored_xml,
    typed_image,
)
from tests.support import ROOT, shared

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def parsed(path):
    with path.open("rb") as stream:
        return jbpy.Jbp().load(stream)


def fields(path, kind, *names):
    return [tuple(s["subheader"][name].value for name in names) for s in parsed(path)[kind]]


@pytest.mark.parametrize("edition", ["1.0", "2.0", "3.0"])
@pytest.mark.parametrize("pixel_type", PIXEL_TYPES)
def test_sarkit_accepts_and_reads_every_pixel_type(tmp_path, pixel_type, edition):
    result = build(tmp_path / "a.nitf", typed_image(tmp_path, pixel_type), edition=edition)
    assert result.warnings == []
    assert sarkit_failures(result.output) == []
    metadata, pixels = sarkit_read(result.output)
    assert np.array_equal(pixels, pixels_of(pixel_type))
    product = metadata.images[0]
    assert product.xmltree.findtext("{*}Display/{*}PixelType") == pixel_type
    if pixel_type == "MONO8LU":
        assert np.array_equal(product.lookup_table, GREYS)
    if pixel_type == "RGB8LU":
        assert np.array_equal(by_band(product.lookup_table).T, COLOURS)


@pytest.mark.parametrize("edition", ["1.0", "3.0"])
@pytest.mark.parametrize("pixel_type", PIXEL_TYPES)
def test_sarpy_reads_every_pixel_type(tmp_path, pixel_type, edition):
    keys = typed_image(tmp_path, pixel_type, grid=UTM)
    pixels = pixels_of(pixel_type)
    with SIDDReader(str(build(tmp_path / "a.nitf", keys, edition=edition).output)) as reader:
        assert reader.sidd_meta[0].ProductCreation.ProductName == "Harbour"
        assert np.array_equal(np.squeeze(reader.read_raw()), np.squeeze(pixels.transpose(1, 2, 0)))
        if pixel_type == "RGB8LU":
            assert np.array_equal(np.squeeze(reader.read()), COLOURS[pixels[0]])


@pytest.mark.parametrize("pixel_type", PIXEL_TYPES)
def test_gdal_decodes_lossless_jpeg_2000_in_its_place(tmp_path, pixel_type):
    keys = typed_image(tmp_path, pixel_type, compression="numerically_lossless")
    output = build(tmp_path / "a.nitf", keys).output
    with rasterio.open(output) as dataset:
        assert np.array_equal(dataset.read(), pixels_of(pixel_type))
        corner = dataset.transform * (COLS, ROWS)
        assert corner == pytest.approx((-70.5 + COLS / 1000, -33.25 - ROWS / 1000), abs=1 / 3600)
        if pixel_type == "RGB8LU":
            assert dataset.colormap(1)[200][:3] == tuple(COLOURS[200])
    # sarkit wants IMODE P here, where Table 2-8 says B.
    assert set(sarkit_failures(output)) <= {"IMODE consistent with PixelType"}
    assert pixel_type == "RGB24I" or not sarkit_failures(output)


def test_the_codestream_is_that_of_appendix_b(tmp_path):
    raster = {"synthetic": "ramp", "rows": 40, "cols": 1100, "bits": 8}
    keys = image(raster=raster, compression="visually_lossless")
    output = build(tmp_path / "a.nitf", keys, edition="0.2.1").output
    names = ("IC", "COMRAT", "NBPR", "NBPC", "NPPBH", "NPPBV", "IXSHDL")
    assert fields(output, "ImageSegments", *names) == [("C8", "V039", 2, 1, 1024, 1024, 0)]
    data = output.read_bytes()[parsed(output)["ImageSegments"][0]["Data"].get_offset() :]
    siz = "ff51 0029 0000 0000044c 00000028" + "00" * 8 + "00000400" * 2 + "00" * 8 + "0001 070101"
    header = bytes.fromhex(f"ff4f {siz} ff52 000c 00 00 0013 00 05 04 04 00 00 ff5c 0023 42")
    assert data.startswith(header)
    assert data[len(header) + 32 :][:6].hex() == "ff55000c0040"
    assert data[len(header) + 46 :][:2].hex() == "ff90"


def test_the_first_edition_has_the_bytes_of_its_tables(tmp_path):
    name = "N" * 70 + "abcdefgh"
    keys = image(describe=DESCRIBE | {"name": name})
    data = build(tmp_path / "a.nitf", keys, edition="0.2.1").output.read_bytes()
    title, security = b"SIDD: " + b"N" * 70 + b"abcd", b"U".ljust(167)
    assert data[:286] == b"NITF02.1003BF01EXAMPLE   20260102030405" + title + security
    assert data[417:].startswith(
        b"IMSIDD00100120250601100000"
        + b" " * 17
        + title
        + security
        + b"0"
        + b"EXAMPLE-1".ljust(42)
        + b"0000004000000056INTMONO    SAR     08RG"
        + b"331502S0702958W331502S0702640W331722S0702640W331722S0702958W"
        + b"0NC1M       N   00B00010001005600400800100000000000001.0 0000000000"
    )
    des = data[417 + 499 + ROWS * COLS :]
    assert des.startswith(b"DE" + b"SIDD_XML".ljust(25) + b"01" + security + b"0000<?xml")


@pytest.mark.parametrize(
    ("products", "sicds", "parts"),
    [(1, 1, 1), (1, 2, 1), (2, 1, 1), (1, 1, 3), (2, 2, 3)],
    ids=["2.5.1", "2.5.2", "2.5.3", "2.5.4", "2.5.5"],
)
def test_each_layout_of_section_2_5(tmp_path, products, sicds, parts):
    sources = [shared(f"data/sicd/example-sicd-1.{n}.0.xml") for n in (3, 4)][:sicds]
    limits = {"segment_bytes": 15 * COLS + 1} if parts > 1 else {}
    images = [image()] * products
    result = build(tmp_path / "a.nitf", *images, edition="0.2.1", sicd=sources, limits=limits)
    one = [("001", 15, (0, 0)), ("002", 15, (15, 0)), ("003", 10, (15, 0))]
    expected = [
        (f"SIDD00{m + 1}{nnn}", rows, iloc, m * parts + n + 1, m * parts + n if n else 0)
        for m in range(products)
        for n, (nnn, rows, iloc) in enumerate(one if parts > 1 else [("001", ROWS, (0, 0))])
    ]
    names = ("IID1", "NROWS", "ILOC", "IDLVL", "IALVL")
    assert fields(result.output, "ImageSegments", *names) == expected
    desids = fields(result.output, "DataExtensionSegments", "DESID")
    assert desids == [("SIDD_XML",)] * products + [("SICD_XML",)] * sicds
    assert stored_xml(result.output)[products:] == [path.read_bytes() for path in sources]
    assert len(result.warnings) == (products if parts > 1 else 0)
    findings = {(f.rule, f.level) for f in producer.check(result.output, product="sidd").findings}
    assert findings == ({("sidd.segmentation.early", "warning")} if parts > 1 else set())


def test_segments_and_legends_read_back_in_place(tmp_path):
    legends = [
        {
            "raster": save(tmp_path / "l.tif", pixels_of("MONO8I", 4, 9)),
            "at": {"row": row, "col": 7},
        }
        for row in (14, 15, 33)
    ]
    keys = typed_image(tmp_path, "MONO8I", legends=legends)
    output = build(tmp_path / "a.nitf", keys, image(), limits={"segment_rows": 15}).output
    assert fields(output, "ImageSegments", "IID1", "ICAT", "IDLVL", "IALVL", "ILOC")[3:8] == [
        ("SIDD001004", "LEG", 4, 1, (14, 7)),
        ("SIDD001005", "LEG", 5, 2, (0, 7)),
        ("SIDD001006", "LEG", 6, 3, (3, 7)),
        ("SIDD002001", "SAR", 7, 0, (0, 0)),
        ("SIDD002002", "SAR", 8, 7, (15, 0)),
    ]
    metadata, pixels = sarkit_read(output)
    assert np.array_equal(pixels, pixels_of("MONO8I"))
    # sarkit adds a segment's own rows for those before it, so it misplaces the third.
    assert [legend.attach_row for legend in metadata.images[0].legends[:2]] == [14, 15]
    with rasterio.open(f"NITF_IM:4:{output}") as legend:
        assert np.array_equal(legend.read(), pixels_of("MONO8I", 4, 9))
    with SIDDReader(str(output)) as reader:
        assert np.array_equal(reader.read(index=0), pixels[0])


@pytest.mark.parametrize(("edition", "desid"), [("1.0", "SICD_XML"), ("3.0", "XML_DATA_CONTENT")])
def test_sicd_xml_is_lifted_out_of_a_nitf_file_unaltered(tmp_path, edition, desid):
    source = shared("data/sicd/cropped_sicd_110.nitf")
    output = build(tmp_path / "a.nitf", edition=edition, sicd=source).output
    assert stored_xml(output)[1] == source.read_bytes()[-53_367:]
    theirs, ours = (parsed(p)["DataExtensionSegments"][-1]["subheader"] for p in (source, output))
    assert ours["DESID"].value == desid
    if edition == "3.0":
        for name in ("DESSHSI", "DESSHSV", "DESSHTN", "DESSHLPG"):
            assert ours[name].value == theirs[name].value


def test_fields_comments_and_copyright_are_carried(tmp_path):
    output = build(
        tmp_path / "a.nitf",
        image(fields={"TGTID": "PORT"}, comments=["Calm sea"]),
        fields={"ftitle": "Delivery 7"},
        des={"XML_DATA_CONTENT": {"DESSHRP": "Example Imaging"}},
        copyright="Sample data.\nFree to use.",
    ).output
    assert parsed(output)["FileHeader"]["FTITLE"].value == "Delivery 7"
    assert fields(output, "ImageSegments", "TGTID", "ICOM1") == [("PORT", "Calm sea")]
    assert fields(output, "DataExtensionSegments", "DESSHRP") == [("Example Imaging",)]
    text = parsed(output)["TextSegments"][0]["Data"]
    assert output.read_bytes()[text.get_offset() :][: text.size] == b"Sample data.\r\nFree to use."
    assert sarkit_failures(output) == []


def test_xml_text_that_a_header_cannot_hold_needs_another_spelling(tmp_path):
    describe = DESCRIBE | {"name": "Порт", "sensor": "S" * 43}
    message = refusal(tmp_path / "a.nitf", image(describe=describe))
    assert "fields.FTITLE" in message and "images[0].fields.IID2" in message and "U+041F" in message
    legend = {"raster": image()["raster"], "at": {"row": 0, "col": 0}}
    keys = image(describe=describe, fields={"IID2": "Port", "ISORCE": "S"}, legends=legend)
    result = build(tmp_path / "a.nitf", keys, fields={"FTITLE": "Port"}, edition="1.0")
    assert result.warnings == []
    assert (
        etree.parse(io.BytesIO(stored_xml(result.output)[0])).findtext(".//{*}ProductName")
        == "Порт"
    )


@pytest.mark.parametrize(
    ("image_keys", "job_keys", "words"),
    [
        ({"fields": {"NROWS": "3"}}, {}, "cannot be set"),
        ({"fields": {"ISORCE": "Other"}}, {}, "SensorName"),
        ({"comments": ["x"] * 10}, {}, "images[0].comments"),
        ({"legends": {"raster": image()["raster"], "at": {"row": ROWS, "col": 0}}}, {}, "outside"),
        ({}, {"des": {"XML_DATA_CONTENT": {"DESSHLI": "x"}}}, "together"),
        ({}, {"des": {"XML_DATA_CONTENT": {"DESSHRP": "x"}}, "edition": "0.2.1"}, "no DES user"),
        ({}, {"limits": {"segment_bytes": COLS - 1}}, "limits.segment_bytes"),
        ({"describe": None}, {}, "give either xml"),
    ],
)
def test_a_job_that_cannot_conform_is_refused(tmp_path, image_keys, job_keys, words):
    assert words in refusal(tmp_path / "a.nitf", image(**image_keys), **job_keys)


def test_indices_are_never_compressed_with_loss(tmp_path):
    keys = typed_image(tmp_path, "RGB8LU", compression="visually_lossless")
    assert "use numerically_lossless" in refusal(tmp_path / "a.nitf", keys)


def test_a_huge_image_is_planned_without_reading_a_pixel(tmp_path):
    raster = {"synthetic": "noise", "rows": 150_000, "cols": 140_000, "bits": 8}
    keys = image(raster=raster, grid=image()["grid"] | {"pixel_size": 1e-5})
    facts = build(tmp_path / "a.nitf", keys, dry_run=True).facts
    assert [segment["rows"] for segment in facts["segments"]] == [71_428, 71_428, 7_144]
    assert facts["clevel"] == 9
    keys["compression"] = "visually_lossless"
    assert len(build(tmp_path / "a.nitf", keys, dry_run=True).facts["segments"]) == 1
    raster["rows"] = 500_000
    assert "65,535" in refusal(tmp_path / "a.nitf", keys)


@pytest.mark.parametrize("name", ["nitf", "geotiff"])
def test_the_samples_give_the_same_bytes_on_any_number_of_workers(tmp_path, name):
    job, products = ROOT / f"configs/sidd-{name}.yaml", []
    for workers in (1, 3):
        output = tmp_path / str(workers) / ("a.tif" if name == "geotiff" else "a.nitf")
        assert producer.build(job, output=output, workers=workers).warnings == []
        products.append(output.read_bytes())
    assert products[0] == products[1]


def test_the_real_jobs_build(tmp_path):
    output = producer.build(shared("jobs/sidd-nitf.yaml"), output=tmp_path / "a.nitf").output
    assert sarkit_failures(output) == []
    assert stored_xml(output)[0] == shared("data/sidd/example-sidd-3.0.0.xml").read_bytes()
    umbra = producer.build(shared("jobs/sidd-umbra.yaml"), output=tmp_path / "u.nitf", dry_run=True)
    assert umbra.facts["edition"] == "2.0"
    assert [segment["bytes"] for segment in umbra.facts["segments"]] == [15_328 * 15_327]


def test_the_summary_counts_in_words(tmp_path):
    legend = {"raster": image()["raster"], "at": {"row": 0, "col": 0}}
    images = image(legends=legend), image(compression="visually_lossless")
    result = build(tmp_path / "a.nitf", *images, limits={"segment_rows": 30}, dry_run=True)
    assert result.facts["summary"] == [
        "SIDD 3.0 in NITF 2.1",
        "Harbour: 40 x 56 MONO8I, uncompressed, 2 segments, 1 legend",
        "Harbour: 40 x 56 MONO8I, visually lossless JPEG 2000, 1 segment",
    ]


def test_the_sensors_own_name_may_be_given_as_the_source(tmp_path):
    output = build(tmp_path / "a.nitf", image(fields={"ISORCE": "EXAMPLE-1"})).output
    assert fields(output, "ImageSegments", "ISORCE") == [("EXAMPLE-1",)]
