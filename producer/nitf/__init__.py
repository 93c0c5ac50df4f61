"""The NITF 2.1 and 2.0 container: field tables, headers, writer and reader."""
