"""Segment image files, from source pixels to JPEG blocks in NITF."""
