"""The checks that name a bad sample, from the pilot's sites. `review.py` runs them for every analysis."""
