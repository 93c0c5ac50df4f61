"""Job files: loading them, their common keys, and the text files that they name."""
