"""Real numbers as integers, which add up exactly and in any order.

A number is a whole count of units of 2**-46. A sum over a genome would overflow 64 bits, so it is kept in two words.
"""

import numpy as np

from wattcli.base.arrays import Floats, Integers

UNIT_BITS = 46
LOW_BITS = 25  # of a number's units go to its low word
_LOW_MASK = (1 << LOW_BITS) - 1


def to_units(values: Floats) -> Integers:
    """Rounds numbers from 0 to 2**16 to whole units."""
    return (values * 2.0**UNIT_BITS + 0.5).astype(np.int64)


def split_words(units: Integers) -> tuple[Integers, Integers]:
    """Splits counts of units into their high and low words."""
    return units >> LOW_BITS, units & _LOW_MASK


def from_words(high: Integers, low: Integers) -> Floats:
    """The numbers that these sums of high and low words stand for."""
    carry, low = split_words(low)
    return (high + carry) * 2.0 ** (LOW_BITS - UNIT_BITS) + low * 2.0**-UNIT_BITS
