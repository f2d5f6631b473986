"""Figures of rows along the genome, from `theta`, `compare` and `samples -w`."""
