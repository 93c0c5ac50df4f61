"""Rasters, cloud masks and vendor metadata, as neutral facts and windows of pixels."""
