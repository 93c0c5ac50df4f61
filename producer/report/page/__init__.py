"""The sections of the page that `produce inspect --html` writes."""
