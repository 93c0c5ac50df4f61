"""The cloud cover grid as an image segment, and the cloud shapes as a DES."""

from __future__ import annotations

from dataclasses import dataclass

from producer.ncdrd.clouds.cover import CloudCover
from producer.ncdrd.extensions.orbit import DataExtension
from producer.ncdrd.headers import marking
from producer.ncdrd.overrides import Overrides
from producer.ncdrd.segmentation import CLOUD_DISPLAY_LEVEL
from producer.ncdrd.subimage import SubImage
from producer.ncdrd.tables.commercial import CSCCGA
from producer.ncdrd.tables.shapes import CSSHPA
from producer.nitf.headers import band_values
from producer.nitf.igeolo import format_igeolo
from producer.nitf.tre import area_values
from producer.nitf.writer import Segment
from producer.product import Facts

_LARGEST_BLOCK = 8192


@dataclass(frozen=True)
class CloudRecords:
    grid: Segment
    shapes: DataExtension
    facts: Facts


def cloud_records(cover: CloudCover, reference: SubImage, overrides: Overrides) -> CloudRecords:
    is_large = max(cover.rows, cover.cols) > _LARGEST_BLOCK
    csccga = overrides.tre(CSCCGA, cover.csccga)
    subheader = {
        "IID1": "CC",
        **reference.identity,
        **marking("IS"),
        "NROWS": cover.rows,
        "NCOLS": cover.cols,
        "IREP": "NODISPLY",
        "ICAT": "CLOUD",
        "ABPP": 8,
        "ICORDS": "G",
        "IGEOLO": format_igeolo(cover.corners),
        **band_values([{}]),
        "NPPBH": 0 if is_large else cover.cols,
        "NPPBV": 0 if is_large else cover.rows,
        "NBPP": 8,
        "IDLVL": CLOUD_DISPLAY_LEVEL,
        **area_values("IXSHD", [csccga]),
    }
    sensors = {"CC_SOURCE": csccga.read(CSCCGA)["CCG_SOURCE"]} | overrides.chosen(CSSHPA)
    heading = CSSHPA.pack(cover.shapefile.fields | sensors)
    shapes = DataExtension(CSSHPA.name, heading, cover.shapefile.data)
    return CloudRecords(Segment("image", subheader, cover.data), shapes, cover.describe())
