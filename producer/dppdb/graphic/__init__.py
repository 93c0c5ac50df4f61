"""The reference graphic: CADRG frames, and the boundary rectangles that index them."""
