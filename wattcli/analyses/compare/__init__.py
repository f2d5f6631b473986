"""d_xy, d_a and F_ST between populations."""
