"""Ways to spoil a good product so that it breaks exactly one rule."""
