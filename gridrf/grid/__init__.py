"""Cells on the Earth: their edges, areas and overlaps."""
