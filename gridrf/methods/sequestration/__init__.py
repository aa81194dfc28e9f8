"""Carbon sequestration (CS) and its climate benefit (CBS)."""
