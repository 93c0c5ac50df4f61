"""Clouds from a mask, from polygons or from brightness, as cells of an image and as outlines."""
