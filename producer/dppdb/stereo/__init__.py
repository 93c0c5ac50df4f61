"""Stereo geometry: footprints, segments, registration and rational functions."""
