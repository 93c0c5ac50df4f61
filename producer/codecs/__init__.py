"""NPJE JPEG 2000, NITF JPEG and uncompressed blocks, from tiles to bytes."""
