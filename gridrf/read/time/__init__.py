"""When a variable's values hold: dates, bounds and steps."""
