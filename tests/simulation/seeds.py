"""Random streams."""

import hashlib

import numpy as np


def random_stream(seed, *purpose):
    """A generator that is independent of those for other purposes, so that one seed can serve everywhere."""
    return np.random.default_rng(int.from_bytes(hashlib.sha256(repr((int(seed), purpose)).encode()).digest(), "big"))
