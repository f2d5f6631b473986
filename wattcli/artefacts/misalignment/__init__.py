"""Misaligned reads: beside indels, in the tandem repeats that hold them, and where many reads map poorly."""
