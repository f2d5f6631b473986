"""Collapsed repeats, which are masked."""
