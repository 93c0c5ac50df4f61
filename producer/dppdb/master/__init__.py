"""The master product file."""
