import os
import shutil

import numpy as np
import pyproj
import pytest
import rasterio
import shapefile

import producer
from tests.report.support import files_in, text, write_file
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


@pytest.fixture
def product(tmp_path):
    return write_file(tmp_path / "a.ntf", text("NOTE", b"words"))


def test_shapefiles_and_codestreams_open_as_they_are(sample, tmp_path):
    producer.inspect(sample("ncdrd-p3"), extract=tmp_path)
    (footprint,) = tmp_path.glob("*_IMAGE_SHAPE.shp")
    with shapefile.Reader(footprint) as shapes:
        assert (len(shapes), shapes.bbox[0]) == (1, pytest.approx(-116.2033, abs=1e-3))
    assert pyproj.CRS(footprint.with_suffix(".prj").read_text()).datum.name.startswith("World Geo")
    with rasterio.open(tmp_path / "image001_M1.j2k") as a, rasterio.open(sample("ncdrd-p3")) as b:
        assert np.array_equal(a.read(), b.read())


def test_xml_comes_out_byte_for_byte(sample, tmp_path):
    producer.inspect(sample("sidd-nitf"), extract=tmp_path)
    source = ROOT / "sample_inputs/sidd/detected.sidd.xml"
    assert (tmp_path / "des001_XML_DATA_CONTENT.xml").read_bytes() == source.read_bytes()
    found = producer.inspect(sample("sidd-geotiff"), extract=tmp_path)
    assert (tmp_path / "ifd001_001.xml").read_text() == found["directories"][0]["documents"][0][
        "text"
    ]


def test_a_tape_comes_out_as_the_same_product_in_the_files_layout(sample, tmp_path):
    on_tape = producer.inspect(sample("dppdb"), extract=tmp_path)
    in_files = producer.inspect(tmp_path)
    assert [volume["layout"] for volume in in_files["volumes"]] == ["files", "files"]
    assert [v["files"] for v in in_files["volumes"]] == [v["files"] for v in on_tape["volumes"]]
    assert producer.check(tmp_path).findings == []
    (left,) = tmp_path.glob("*/*_0101LF.NTF")
    assert producer.inspect(left, html=tmp_path / "page.html")["product"] == "dppdb"
    assert list(tmp_path.glob("*/001_MASTER/*.cgm")) and list(tmp_path.glob("*/001_MASTER/*.txt"))

    before = files_in(tmp_path)
    for outputs in ({"html": left}, {"extract": tmp_path}):
        with pytest.raises(producer.JobError, match="product"):
            producer.inspect(tmp_path, **outputs)
    with pytest.raises(producer.JobError, match="part of the product"):
        producer.inspect(left.parent, extract=tmp_path)
    assert files_in(tmp_path) == before


def test_names_from_the_file_stay_inside_and_apart(tmp_path):
    names = ["../../x", "/etc/x", "..\\x", "same", "same", "SAME", "", ".."]
    path = write_file(tmp_path / "a.ntf", *(text(n, b"%d" % i) for i, n in enumerate(names)))
    found = producer.inspect(path, extract=tmp_path / "deep" / "out")
    assert len({name.lower() for name in found["extracted"]}) == len(names)
    inside = {f"deep/out/{name}": b"%d" % i for i, name in enumerate(found["extracted"])}
    assert files_in(tmp_path) == {"a.ntf": path.read_bytes(), **inside}
    assert not any("/" in name or "\\" in name for name in found["extracted"])


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_the_product_is_never_overwritten(product, tmp_path, link):
    before = product.read_bytes()
    link(product, tmp_path / "text001_NOTE.txt")
    for outputs in (
        {"html": product},
        {"html": tmp_path / "text001_NOTE.txt"},
        {"extract": tmp_path},
    ):
        with pytest.raises(producer.JobError):
            producer.inspect(product, **outputs)
    assert product.read_bytes() == before


def test_no_link_is_followed_out_of_the_folder(sample, product, tmp_path):
    out, elsewhere = tmp_path / "out", tmp_path / "elsewhere"
    out.mkdir()
    elsewhere.mkdir()
    (out / "text001_NOTE.txt").symlink_to(elsewhere / "absent")
    (out / "D00000001_02").symlink_to(elsewhere)
    for path in (product, sample("dppdb")):
        with pytest.raises(producer.JobError, match="is a link"):
            producer.inspect(path, extract=out)
    assert files_in(tmp_path).keys() == {"a.ntf"}


def test_a_page_may_be_written_again_in_a_products_folder(sample, tmp_path):
    folder = shutil.copytree(sample("dppdb"), tmp_path / "copy")
    (folder / "page.html").write_text("old")
    producer.inspect(folder, html=folder / "page.html")
    assert (folder / "page.html").read_text().startswith("<!DOCTYPE html>")
    with pytest.raises(producer.JobError, match="part of the product"):
        producer.inspect(folder, html=folder / "manifest.json")


def test_an_output_that_cannot_be_written_is_named(product):
    with pytest.raises(producer.BuildError, match=r"cannot write .*a\.ntf"):
        producer.inspect(product, html=product / "page.html")
