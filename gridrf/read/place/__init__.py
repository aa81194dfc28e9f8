"""Where a variable's cells lie: axes, bounds, coordinate systems and lists of points."""
