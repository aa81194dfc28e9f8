"""Regions: their outlines, their share of each cell, and totals over them."""
