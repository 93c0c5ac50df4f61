"""Products as JSON values, with fields under their standard names."""
