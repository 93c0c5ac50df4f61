"""The GeoTIFF container."""
