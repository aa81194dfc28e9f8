"""Versions of the package and of what it stores."""

__version__ = "0.2.0"

#: Stamped in every output. Raise it only together with a tested migration from the earlier formats.
FORMAT_VERSION = 2
