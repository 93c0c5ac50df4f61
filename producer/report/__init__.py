"""Text, JSON and HTML descriptions of a product."""
