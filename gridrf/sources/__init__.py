"""Sources: the keys that say where an input comes from, and how they become a field."""
