"""Aligned reads: BAM, SAM and CRAM."""
