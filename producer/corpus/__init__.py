"""Test corpora for readers: valid and invalid products with the truth about each."""
