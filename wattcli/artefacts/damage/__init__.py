"""Deamination at the ends of reads, which are trimmed."""
