"""The produce command."""
