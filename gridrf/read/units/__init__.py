"""From unit strings and a variable's names to the factor that gives gridrf's own units."""
