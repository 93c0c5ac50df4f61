"""Digital Point Positioning Data Base tape images (MIL-PRF-89034)."""
