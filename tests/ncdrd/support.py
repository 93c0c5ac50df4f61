"""Small NCDRD jobs, and other people's readers to judge what they build."""

import base64
import io
import warnings
from contextlib import contextmanager
from xml.etree import ElementTree

import jbpy
import numpy as np
import pytest
import rasterio
import shapefile

import producer

UTM_GRID = {"crs": "EPSG:32611", "origin": {"x": 572000, "y": 3896000}, "pixel_size": 2}
COLLECTION = {"platform": "WV02", "acquired": "2025-06-01T18:30:00Z"}


def ramp(rows=120, cols=130, **keys):
    return {"synthetic": "ramp", "rows": rows, "cols": cols, **keys}


def ortho_image(**keys):
    return {"raster": ramp(), "grid": UTM_GRID, **keys}


def job(*images, **keys):
    return {
        "product": "ncdrd",
        "created": "2026-01-02T03:04:05Z",
        "originator": {"station": "TEST", "name": "Test Imaging"},
        "license": {"title": "Evaluation", "text": "For tests."},
        "collection": COLLECTION,
        "level": "R",
        "clouds": "omit",
        "images": list(images) or [ortho_image()],
        **keys,
    }


def sensor_job(sensor, folder, image=(), *, vectors=0, quaternions=0, **keys):
    """A complete level-P job for a view of the simulated satellite."""
    files = sensor.write(folder, "view", vectors, quaternions)
    plane = sensor.focal_plane()
    first, last = (
        dict(zip("xy", end, strict=True)) for end in (plane.arrays[0].first, plane.arrays[0].last)
    )
    collection = {
        "platform": "WV02",
        "acquired": sensor.acquired,
        "duration": sensor.duration,
        "ephemeris": files.ephemeris,
        "attitude": files.attitude,
    }
    own = {
        "raster": ramp(sensor.rows, sensor.cols),
        "rpc": files.rpc,
        "focal_plane": {
            "focal_length": plane.focal_length,
            "arrays": {"first": first, "last": last},
        },
        **dict(image),
    }
    terrain = {"height": sensor.landscape.height}
    return job(own, **{"level": "P", "collection": collection, "terrain": terrain, **keys})


def build(folder, settings, name="out.ntf", **options):
    return producer.build(settings, output=folder / name, **{"workers": 1, **options})


def refusal(folder, settings):
    """Each problem's message by its key. Nothing may be left behind."""
    with pytest.raises(producer.JobError) as caught:
        build(folder / "refused", settings)
    assert not list((folder / "refused").glob("*"))
    messages = {}
    for problem in caught.value.problems:
        messages[problem.key] = f"{messages.get(problem.key, '')}{problem.message}\n"
    return messages


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def saved(folder, pixels, name="pixels.npy"):
    np.save(folder / name, pixels)
    return folder / name


@contextmanager
def gdal(result, segment=0):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(f"NITF_IM:{segment}:{result.output}") as dataset:
            yield dataset


def pixels_of(result, segment=0):
    with gdal(result, segment) as dataset:
        return dataset.read()


def header_of(result, segment=0):
    """The fields of the file header and of one image subheader, as GDAL reads them."""
    with gdal(result, segment) as dataset:
        return {name.removeprefix("NITF_"): text.strip() for name, text in dataset.tags().items()}


def _fields(element):
    values = {field.get("name"): field.get("value") for field in element.findall("field")}
    for repeat in element.findall("repeated"):
        values[repeat.get("name")] = [_fields(group) for group in repeat]
    for part in element.findall("field/user_defined_fields"):
        values |= _fields(part)
    return values


def _listing(result, domain, segment):
    with gdal(result, segment) as dataset:
        return ElementTree.fromstring(dataset.tags(ns=domain)[domain])


def tre_list(result, segment=0):
    """(tag, location, fields) for the TREs of the file, the overflow DESs and one segment."""
    listing = _listing(result, "xml:TRE", segment)
    assert not [*listing.iter("error"), *listing.iter("warning")]
    return [(tre.get("name"), tre.get("location"), _fields(tre)) for tre in listing]


def tres_of(result, segment=0):
    return {tag: fields for tag, _, fields in reversed(tre_list(result, segment))}


def des_list(result):
    """(DESID, fields, data) for each DES, as GDAL reads it."""
    listed = [(des.get("name"), _fields(des)) for des in _listing(result, "xml:DES", 0)]
    return [(name, fields, base64.b64decode(fields["DESDATA"])) for name, fields in listed]


def shapes_of(result, use):
    [(fields, data)] = [(f, data) for _, f, data in des_list(result) if f.get("SHAPE_USE") == use]
    starts = [int(fields[f"SHAPE{n}_START"]) for n in (1, 2, 3)]
    parts = {
        fields[f"SHAPE{n}_NAME"].lower(): io.BytesIO(data[start:end])
        for n, start, end in zip((1, 2, 3), starts, [*starts[1:], None], strict=True)
    }
    return shapefile.Reader(**parts).shapes()


def jbp(result):
    parsed = jbpy.Jbp()
    with result.output.open("rb") as stream:
        parsed.load(stream)
    return parsed


def invalid_fields(component):
    """The names of the fields, at any depth, that jbpy finds invalid."""
    if isinstance(component, jbpy.core.Field):
        return [] if component.isvalid() else [component.name]
    children = component.values() if hasattr(component, "values") else component
    if isinstance(component, jbpy.core.BinaryPlaceholder):
        children = []
    return [name for child in children for name in invalid_fields(child)]


def subheaders(result):
    return [segment["subheader"] for segment in jbp(result)["ImageSegments"]]
