"""Blocks of sites in, sums per stretch of genome out."""
