"""From interpreted files to one field."""
