"""Runs jobs through the stages, singly or in batches, and publishes the results."""
