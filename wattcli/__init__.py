"""Watterson's theta along genomes, for any sequencing design."""

__version__ = "0.1.0"
