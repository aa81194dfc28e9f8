"""Fields: labelled arrays in canonical units, with their grid and time steps understood."""
