"""The command line. Each command imports what it needs, so that `gridrf --help` is instant."""

from gridrf.cli.program import commands, main

__all__ = ["commands", "main"]
