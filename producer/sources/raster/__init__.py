"""Rasters of every form, read by window."""
