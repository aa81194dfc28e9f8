"""A file often says one thing twice. Each module here weighs all that it says on one question."""
