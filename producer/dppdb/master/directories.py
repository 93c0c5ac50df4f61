"""The master file's directories, and its grid of geoid separations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from producer.dppdb.angles import latitude, longitude, position
from producer.dppdb.content import Content
from producer.dppdb.geoid import GeoidPoint
from producer.dppdb.graphic.mosaic import ReferenceGraphic
from producer.dppdb.media.volumes import FILES_PER_GROUP, Volume
from producer.dppdb.tables.directories import MSDIRA, RGRDRA
from producer.dppdb.tables.points import PSUPDA
from producer.nitf.tre import Tre, make_tre


def image_directory(
    content: Content, volumes: Sequence[Volume], lengths: Mapping[str, int], number: int
) -> Tre:
    """MSDIRA for volume `number`. Each volume lists the images of all of them."""
    homes = {segment_id: volume for volume in volumes for segment_id in volume.groups}
    system = "360" if content.crosses_antimeridian else "180"
    images = [
        {
            "SEGIMGID": file.id,
            "LONCNTCRD": system,
            "DIMGEOGLO": "".join(position(*corner) for corner in file.corners),
            "VERTICES": [position(*vertex) for vertex in file.vertices],
            "VOLNBR": homes[file.segment.id].number,
            "FLOC": homes[file.segment.id].groups[file.segment.id] + index % FILES_PER_GROUP,
            "FLEN": lengths[file.id],
        }
        for index, file in enumerate(content.files)
    ]
    product = {"PRODID": content.job.product_id, "PRODVOL": number, "PRODTOTVOLS": len(volumes)}
    return make_tre(MSDIRA, {**product, "IMAGES": images})


def graphic_directory(graphic: ReferenceGraphic) -> Tre:
    rectangles: list[dict[str, Any]] = []
    present: list[dict[str, Any]] = []
    for number, rectangle in enumerate(graphic.rectangles, start=1):
        coverage = rectangle.coverage
        frames = [
            {
                "FRMLOC": cell.location,
                "FRMLEN": cell.length,
                "FRMROW": cell.row,
                "FRMCOL": cell.col,
                "FRMNAM": cell.name,
                "GEOLOC": cell.georef,
            }
            for cell in rectangle.cells
        ]
        values = {
            "BRSEQ": number,
            "COMP": rectangle.compression,
            "SCALE": rectangle.scale,
            "ZONE": rectangle.zone,
            "NSRES": coverage.ns_resolution,
            "EWRES": coverage.ew_resolution,
            "LATINT": coverage.lat_interval,
            "LONINT": coverage.lon_interval,
            "NSFRAM": rectangle.rows,
            "EWFRAM": rectangle.cols,
            "FRAMES": frames,
        }
        for corner in ("nw", "sw", "ne", "se"):
            values[f"{corner.upper()}LAT"] = latitude(getattr(coverage, f"{corner}_lat"))
            values[f"{corner.upper()}LON"] = longitude(getattr(coverage, f"{corner}_lon"))
        rectangles.append(values)
        present += [
            {"AGBRSEQ": number, **{f"AG{name}": value for name, value in frame.items()}}
            for frame in frames
            if frame["FRMLOC"]
        ]
    return make_tre(RGRDRA, {"RECTANGLES": rectangles, "AGGREGATE": present})


def support_data(geoid: Sequence[GeoidPoint]) -> Tre:
    points = [
        {"LATGS": latitude(point.lat), "LONGS": longitude(point.lon), "GEOSEP": point.separation}
        for point in geoid
    ]
    return make_tre(PSUPDA, {"POINTS": points})
