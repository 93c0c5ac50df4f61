"""CSDIDA and STDIDC, which identify the dataset and each image."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from producer.geo.window import tile_count
from producer.ncdrd.acquisition import Acquisition
from producer.ncdrd.job import CollectionKeys
from producer.ncdrd.overrides import Overrides, or_default
from producer.ncdrd.source import Source
from producer.ncdrd.tables.commercial import CSDIDA
from producer.ncdrd.tables.support import STDIDC
from producer.nitf.fields import MONTHS
from producer.nitf.tre import Tre
from producer.version import __version__


def sensor_id(sources: Sequence[Source]) -> str:
    pans = {source.layout.is_pan for source in sources}
    return "NA" if len(pans) > 1 else "AA" if True in pans else "GA"


def csdida(
    sources: Sequence[Source], keys: CollectionKeys, created: datetime, overrides: Overrides
) -> Tre:
    earliest = min((source.acquisition for source in sources), key=lambda one: one.acquired)
    time = earliest.acquired
    values = {
        "DAY": time.day,
        "MONTH": MONTHS[time.month - 1],
        "YEAR": time.year,
        "PLATFORM_CODE": earliest.platform[:2],
        "VEHICLE_ID": int(earliest.platform[2:]),
        "PASS": or_default(keys.pass_number, earliest.pass_number),
        "OPERATION": or_default(keys.operation, earliest.operation),
        "SENSOR_ID": sensor_id(sources),
        "PRODUCT_ID": sources[0].product_id,
        "TIME": time,
        "PROCESS_TIME": created,
        "SOFTWARE_VERSION_NUMBER": __version__,
    }
    return overrides.tre(CSDIDA, values)


def stdidc(source: Source, overrides: Overrides) -> Tre:
    """A chip keeps the blocks of its whole image, since that is how a stereo mate names it.

    LOCATION is the middle of the first row, as in Maxar's datasets.
    """
    values = standard_id(source.acquisition, source.raster.rows, source.raster.cols)
    lat, lon = source.scene.to_ground(0, (source.window.cols - 1) / 2)
    location = _minutes(float(lat), 90, "NS") + _minutes(float(lon), 180, "EW")
    return overrides.tre(STDIDC, values | {"LOCATION": location})


def standard_id(acquisition: Acquisition, rows: int, cols: int) -> dict[str, Any]:
    """The part of STDIDC by which a stereo mate names an image."""
    return {
        "ACQUISITION_DATE": acquisition.acquired,
        "MISSION": acquisition.platform,
        "PASS": f"{acquisition.pass_number:02d}",
        "OP_NUM": acquisition.operation,
        "END_COLUMN": tile_count(cols),
        "END_ROW": tile_count(rows),
    }


def _minutes(degrees: float, limit: int, hemispheres: str) -> str:
    """To the nearest minute. LOCATION's degrees stop at 89 and 179."""
    minutes = min(math.floor(abs(degrees) * 60 + 0.5), limit * 60 - 1)
    letter = hemispheres[bool(degrees < 0 and minutes)]
    return f"{minutes // 60:0{len(str(limit))}d}{minutes % 60:02d}{letter}"
