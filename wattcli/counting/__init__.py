"""Blocks of sites in, cells of sums out."""
