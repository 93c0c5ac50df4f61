"""Small SIDD jobs, and other people's readers of their products."""

import warnings

import numpy as np
import pytest
import rasterio
import sarkit.sidd
from sarkit.verification import SiddConsistency

import producer
from producer.nitf.reader import read_nitf

ROWS, COLS = 40, 56
DESCRIBE = {"name": "Harbour", "sensor": "EXAMPLE-1", "acquired": "2025-06-01T10:00:00.75Z"}
GEOGRAPHIC = {"crs": "EPSG:4326", "origin": {"x": -70.5, "y": -33.25}, "pixel_size": 0.001}
UTM = {"crs": "EPSG:32631", "origin": {"x": 600_000, "y": 5_750_000}, "pixel_size": 30}
PIXEL_TYPES = ["MONO8I", "MONO8LU", "MONO16I", "RGB8LU", "RGB24I"]

GREYS = np.arange(256) ** 2
COLOURS = np.array([np.arange(256), 255 - np.arange(256), np.arange(256) // 2]).T


def pixels_of(pixel_type, rows=ROWS, cols=COLS):
    dtype = np.uint16 if pixel_type == "MONO16I" else np.uint8
    shape = (3 if pixel_type == "RGB24I" else 1, rows, cols)
    return np.random.default_rng(1).integers(np.iinfo(dtype).max + 1, size=shape).astype(dtype)


def save(path, pixels, palette=None, **profile):
    """A TIFF by GDAL."""
    bands, rows, cols = pixels.shape
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.open(path, "w", "GTiff", cols, rows, bands, dtype=pixels.dtype, **profile) as f,
    ):
        if palette is not None:
            f.write_colormap(1, dict(enumerate(map(tuple, palette))))
        f.write(pixels)
    return path


def image(**keys):
    raster = {"synthetic": "speckle", "rows": ROWS, "cols": COLS, "bits": 8}
    described = {} if "xml" in keys else {"describe": DESCRIBE, "grid": GEOGRAPHIC}
    return {key: v for key, v in {"raster": raster, **described, **keys}.items() if v is not None}


def typed_image(folder, pixel_type, **keys):
    tables = {"MONO8LU": ("value", GREYS), "RGB8LU": ("red,green,blue", COLOURS)}
    if pixel_type in tables:
        keys["lut"] = folder / f"{pixel_type}.csv"
        heading, table = tables[pixel_type]
        np.savetxt(keys["lut"], table, "%d", ",", header=heading, comments="")
    return image(raster=save(folder / f"{pixel_type}.tif", pixels_of(pixel_type)), **keys)


def build(output, *images, dry_run=False, workers=1, **keys):
    job = {
        "product": "sidd",
        "output": output,
        "created": "2026-01-02T03:04:05Z",
        "originator": {"station": "EXAMPLE", "name": "Example Imaging"},
        "images": list(images) or [image()],
        **keys,
    }
    return producer.build(job, workers=workers, dry_run=dry_run)


def refusal(output, *images, **keys):
    with pytest.raises(producer.JobError) as error:
        build(output, *images, **keys)
    assert not output.exists()
    return str(error.value)


def stored_xml(path):
    nitf = read_nitf(path)
    return [nitf.data(des) for des in nitf.of_kind("des")]


def xml_file(folder, name="given.xml", *images, **keys):
    """Generated XML, saved to be given to another job."""
    (folder / name).write_bytes(
        stored_xml(build(folder / "source.nitf", *images, **keys).output)[0]
    )
    return folder / name


def edited(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return path


def sarkit_failures(path):
    """What sarkit's checker finds, its warnings too."""
    with path.open("rb") as stream, np.errstate(all="ignore"):
        consistency = SiddConsistency.from_file(stream)
        consistency.check()
    return [
        detail["details"]
        for check in consistency.failures().values()
        for detail in check["details"]
        if not detail["passed"]
    ]


def sarkit_read(path, index=0):
    """The metadata, and an image as (bands, rows, cols)."""
    with path.open("rb") as stream, sarkit.sidd.NitfReader(stream) as reader:
        return reader.metadata, by_band(reader.read_image(index))


def by_band(pixels):
    return np.array(
        [pixels[name] for name in pixels.dtype.names] if pixels.dtype.names else [pixels]
    )
