"""Emissions in CO2 equivalents."""
