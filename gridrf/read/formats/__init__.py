"""The first step of reading: each format gives its variables as they are stored, lazy and with all their attributes."""
