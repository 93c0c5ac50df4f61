"""The cloud cover of a dataset: its grid, its percentage and its shapes."""
