"""Sensor Independent Derived Data, in NITF 2.1 and GeoTIFF."""
