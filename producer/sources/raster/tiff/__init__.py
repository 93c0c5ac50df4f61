"""TIFF and GeoTIFF input: tifffile reads the tags, and the pixels are read here by window."""
