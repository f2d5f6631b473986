"""Learns from a sample of the genome what counting must know beforehand."""
