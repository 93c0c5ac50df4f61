"""NCDRD commercial datasets (STDI-0006)."""
