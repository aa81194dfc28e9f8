"""The data that the report's scripts explore. The scripts themselves are in templates/scripts."""
