"""Other people's readers, asked for what a corpus's index states.

Set PRODUCE_CORPUS_PROFILE=full to judge the full corpus in place of the quick one.
"""

import hashlib
import os
import struct
from collections import Counter
from xml.etree import ElementTree

import jbpy
import numpy as np
import pytest
import rasterio
import tifffile
from lxml import etree

from producer.corpus.catalogue import select_cases

PROFILE = os.environ.get("PRODUCE_CORPUS_PROFILE", "quick")
_CASES = select_cases(PROFILE)


def each_case(chosen):
    return pytest.mark.parametrize("case", [c.name for c in _CASES if chosen(c)], indirect=True)


def each_valid(*products, **features):
    return each_case(
        lambda case: (
            case.valid
            and case.product in (products or [case.product])
            and features.items() <= case.features.items()
        )
    )


def tape_files(path):
    """SIMH: each record has its length before and after it, and a zero ends a file."""
    data, at, files = path.read_bytes(), 0, [b""]
    while at < len(data):
        (length,) = struct.unpack_from("<I", data, at)
        files[-1] += data[at + 4 : at + 4 + length]
        at += length + 8 if length else 4
        files += [] if length else [b""]
    return [file for file in files if file]


def file_of(corpus, image, scratch):
    if image["tape_file"] is None:
        return corpus / image["file"]
    path = scratch / f"{image['fields']['IID']}.ntf"
    path.write_bytes(tape_files(corpus / image["file"])[image["tape_file"] - 1])
    return path


def gdal(path, index=0):
    is_tiff = path.suffix == ".tif"
    return rasterio.open(f"GTIFF_DIR:{index + 1}:{path}" if is_tiff else f"NITF_IM:{index}:{path}")


def gdal_pixels(path, image):
    parts = []
    for segment in image["segments"]:
        with gdal(path, segment["index"]) as dataset:
            assert (segment["row"], segment["rows"]) == (sum(map(len, parts)), dataset.height)
            parts.append(dataset.read().swapaxes(0, 1))
    return np.concatenate(parts).swapaxes(0, 1)


def rmse(pixels, reference):
    return np.sqrt(np.mean((pixels.astype(float) - reference) ** 2))


def assert_pixels(pixels, image, corpus):
    assert pixels.shape == (image["bands"], image["rows"], image["cols"])
    assert pixels.max() < 2 ** image["bits"]
    if reference := image["reference"]:
        assert image["sha256"] is None
        assert rmse(pixels, np.load(corpus / reference["path"])) <= reference["max_rmse"]
    else:
        samples = pixels.astype("u1" if image["bits"] <= 8 else "<u2").tobytes()
        assert hashlib.sha256(samples).hexdigest() == image["sha256"]


def assert_points(image, model, project):
    """`project` takes latitudes, longitudes and heights to rows and columns."""
    points = [point for point in image["points"] if point["model"] == model]
    lat, lon, height, row, col, tolerance = (
        np.array([point[key] for point in points])
        for key in ("lat", "lon", "height", "row", "col", "tolerance")
    )
    found_row, found_col = project(lat, lon, height)
    assert len(points) == 5
    assert (np.hypot(found_row - row, found_col - col) <= tolerance).all()


def assert_fields(found, expected):
    def like(text, value):
        if isinstance(value, list):
            return [like(*pair) for pair in zip(text, value, strict=True)]
        return text.strip() if isinstance(value, str) else float(text)

    assert {name: like(found[name], value) for name, value in expected.items()} == expected


def gdal_listing(dataset, domain):
    text = dataset.tags(ns=domain).get(domain)
    return [] if text is None else list(ElementTree.fromstring(text))


def gdal_fields(dataset):
    """Header, subheader and TRE fields, and TIFF tags, by the index's names."""
    fields = {name.removeprefix("NITF_"): text for name, text in dataset.tags().items()}
    for tre in gdal_listing(dataset, "xml:TRE"):
        fields |= {f"{tre.get('name')}.{f.get('name')}": f.get("value") for f in tre.iter("field")}
    return fields


def jbp(path):
    parsed = jbpy.Jbp()
    with path.open("rb") as stream:
        parsed.load(stream)
    return parsed


def subheader_fields(subheader):
    fields = {
        name: f.encoded_value.decode("latin-1") for name, f in subheader.items() if _is_field(f)
    }
    by_band = {
        kind: [text for name, text in fields.items() if name.startswith(kind)]
        for kind in ("IREPBAND", "ISUBCAT")
    }
    return fields | by_band


def _is_field(component):
    return isinstance(component, jbpy.core.Field)


def tre_tags(data):
    while data:
        yield data[:6].decode()
        data = data[11 + int(data[6:11]) :]


def stored(component, data):
    return b"" if component is None else data[component.get_offset() :][: component.get_size()]


def des_data(path):
    """(DESID, data) for each DES."""
    data = path.read_bytes()
    return [
        (des["subheader"]["DESID"].value, stored(des["DESDATA"], data))
        for des in jbp(path)["DataExtensionSegments"]
    ]


def counts_in(path):
    parsed, extensions = jbp(path), des_data(path)
    counts = Counter(desid for desid, _ in extensions) + Counter(text=len(parsed["TextSegments"]))
    whole = path.read_bytes()
    for segment in parsed["ImageSegments"]:
        counts.update(tre_tags(stored(segment["subheader"].get("IXSHD"), whole)))
    for desid, data in extensions:
        counts.update(tre_tags(data) if desid == "TRE_OVERFLOW" else [])
    return counts


def xml_documents(path):
    """The SIDD documents, in order, and the SICD ones."""
    if path.suffix == ".tif":
        with tifffile.TiffFile(path) as tiff:
            by_page = [list(_tiff_xml(tiff, page)) for page in tiff.pages]
        texts = [own[0] for own in by_page] + by_page[0][1:]
    else:
        texts = [data for _, data in des_data(path)]
    roots = [etree.fromstring(text) for text in texts]
    return [[r for r in roots if etree.QName(r).localname == kind] for kind in ("SIDD", "SICD")]


def _tiff_xml(tiff, page):
    for tag in filter(None, map(page.tags.get, (50909, 58543, 52766))):
        tiff.filehandle.seek(tag.valueoffset)
        yield from filter(None, tiff.filehandle.read(tag.count).split(b"\0"))


def xml_find(root, path):
    return root.find("/".join(f"{{*}}{step}" for step in path.split("/")))


def contents_of(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {
        path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in files
    }
