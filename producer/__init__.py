"""Conforming imagery products from rasters and metadata."""
