"""What varies between valid cases: each product's features, and the cases that cover them."""
