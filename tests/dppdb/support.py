"""Builds small products, and takes them apart with nothing but the standard's field widths."""

import io
import json
import struct
import warnings
from contextlib import contextmanager

import numpy as np
import pytest
import rasterio
from rasterio.transform import RPCTransformer

import producer
from producer.errors import JobError

RECORD = 32_768
FOOT = 0.3048


def build(folder, job, **options):
    path = folder / "job.yaml"
    path.write_text(json.dumps(job))
    return producer.build(path, **{"workers": 1, **options})


def refusal(folder, job):
    """The keys and the messages with which planning refuses a job."""
    with pytest.raises(JobError) as caught:
        build(folder, job, dry_run=True)
    return {problem.key: problem.message for problem in caught.value.problems}


def tape_files(path):
    """The padded files of a SIMH tape image."""
    data, position, files, records = path.read_bytes(), 0, [], []
    while True:
        (length,) = struct.unpack_from("<I", data, position)
        position += 4
        if length:
            assert length == RECORD
            records.append(data[position : position + length])
            position += length + 4
        elif records:
            files.append(b"".join(records))
            records = []
        else:
            assert position == len(data)
            return files


def volumes(folder):
    return [tape_files(path) for path in sorted(folder.glob("*.tap"))]


class Cursor:
    def __init__(self, data, position=0):
        self.data, self.position = data, position

    def take(self, count):
        self.position += count
        assert self.position <= len(self.data)
        return self.data[self.position - count : self.position]

    def text(self, count):
        return self.take(count).decode().rstrip(" ")

    def number(self, count):
        return int(self.take(count))

    def position_on_earth(self):
        return degrees(self.text(10)), degrees(self.text(11))

    @property
    def done(self):
        return self.position == len(self.data)


def degrees(text):
    size = int(text[:-8]) + int(text[-8:-6]) / 60 + float(text[-6:-1]) / 3600
    return -size if text[-1] in "SW" else size


def split_tres(data):
    cursor, tres = Cursor(data), []
    while not cursor.done:
        tres.append((cursor.text(6), cursor.take(cursor.number(5))))
    return tres


class Nitf:
    """A NITF 2.0 file. Each segment is its subheader and its data."""

    def __init__(self, data):
        self.data, self.title = data, data[39:119].decode().rstrip()
        header = Cursor(data, 342)
        self.length = header.number(12)
        body = Cursor(data, header.number(6))
        self.images, self.symbols, _, self.texts, self.extensions, _ = (
            [
                (body.take(header.number(first)), body.take(header.number(second)))
                for _ in range(header.number(3))
            ]
            for first, second in ((6, 10), (4, 6), (4, 3), (4, 5), (4, 9), (4, 7))
        )
        assert body.position == self.length
        assert header.number(5) == 0
        area = header.take(header.number(5))
        self.overflow = area[:3]
        # An image's IXSHD follows 503 bytes of fixed fields, IGEOLO and COMRAT, then IXSOFL.
        tres = self.images[0][0][506:] if self.images else area[3:] + self.extensions[0][1]
        self.tres = split_tres(tres)

    def tre(self, tag):
        (data,) = self.all(tag)
        return data

    def all(self, tag):
        return [data for name, data in self.tres if name == tag]

    def text(self, number):
        """From 1, in the order of Table 5."""
        return self.texts[number - 1][1].decode("ascii")

    def directory(self):
        cursor = Cursor(self.tre("MSDIRA"), 13)
        entries = [
            {
                "id": cursor.text(6),
                "system": cursor.text(3),
                "corners": [cursor.position_on_earth() for _ in range(4)],
                "vertices": [cursor.position_on_earth() for _ in range(cursor.number(2))],
                "volume": cursor.number(2),
                "location": cursor.number(3),
                "length": cursor.number(10),
            }
            for _ in range(cursor.number(3))
        ]
        assert cursor.done
        return entries


def images_of(folder):
    """A product's padded image files, by id."""
    tapes = volumes(folder)
    entries = Nitf(tapes[0][0]).directory()
    return {e["id"]: tapes[e["volume"] - 1][e["location"] - 1] for e in entries}


@contextmanager
def gdal(data):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(io.BytesIO(data) if isinstance(data, bytes) else data) as dataset:
            yield dataset


class Seen:
    """An image, from its bytes or its path, as GDAL reads it."""

    def __init__(self, data):
        with gdal(data) as dataset:
            self.pixels, self.rpcs, self.tags = dataset.read(1), dataset.rpcs, dataset.tags()

    def project(self, lat, lon, height):
        """Rows and columns, with (0, 0) the centre of the first pixel."""
        lat, lon, height = np.broadcast_arrays(*np.atleast_1d(lat, lon, height))
        with RPCTransformer(self.rpcs) as transformer:
            rows, cols = transformer.rowcol(lon.ravel(), lat.ravel(), height.ravel(), op=float)
        return np.reshape(rows, lat.shape) - 0.5, np.reshape(cols, lat.shape) - 0.5

    def sample(self, rows, cols):
        top, left = np.floor(rows).astype(int), np.floor(cols).astype(int)
        down, right = rows - top, cols - left
        upper = self.pixels[top, left] * (1 - right) + self.pixels[top, left + 1] * right
        lower = self.pixels[top + 1, left] * (1 - right) + self.pixels[top + 1, left + 1] * right
        return upper * (1 - down) + lower * down


def feature_shift(image, source, ground):
    """The pixels by which `image` must move to show at `ground` what `source` shows there."""
    wanted = source.sample(*source.project(*ground)).ravel()
    rows, cols = image.project(*ground)
    steps = np.arange(-8, 9) / 8
    scores = {
        (down, right): np.corrcoef(image.sample(rows + down, cols + right).ravel(), wanted)[0, 1]
        for down in steps
        for right in steps
    }
    best = max(scores, key=scores.get)
    assert scores[best] > 0.9
    return float(np.hypot(*best))


def patch_around(entry, share=0.25):
    """A lattice of latitudes and longitudes in the middle of a directory entry's footprint."""
    lat, lon = np.array(entry["vertices"]).T
    lon = np.unwrap(lon, period=360)
    steps = np.linspace(-share, share, 40) / 2
    lons = (lon.mean() + np.ptp(lon) * steps + 180) % 360 - 180
    return np.meshgrid(lat.mean() + np.ptp(lat) * steps, lons)
