"""The NITF 2.1 container."""
