"""The coordinate reference system that GeoKeys describe."""

from __future__ import annotations

from typing import Any

GeoKeys = dict[int, Any]


class UnknownCrs(Exception):
    """The keys describe something that cannot be made into a CRS."""


def crs_from_keys(keys: GeoKeys) -> str | None:
    code = keys.get(2048 if keys.get(1024) == 2 else 3072)
    if code == 32767:
        raise UnknownCrs("its CRS is user-defined")
    return f"EPSG:{code}" if code else None
