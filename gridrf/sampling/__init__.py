"""Uncertainty: what is sampled, and the draws."""
