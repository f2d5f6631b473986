"""Data files in, blocks of sites out. Readers know no statistics."""
