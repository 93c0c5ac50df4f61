"""Map grids, rational functions, footprints, and view and sun angles."""
