"""SIDD and SICD XML: reading, validating and generating it."""
