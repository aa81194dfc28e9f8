"""Errors whose correlation falls with distance, as exp(-d / length)."""
