"""The version, which stored files and the summary record."""

__version__ = "0.3.0"
