"""The distribution media: volumes, tape images, numbered files and labels."""
