"""Draws a sample of sites from the genome, for the pilot and for the spectrum."""
