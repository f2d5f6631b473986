"""Classes of a site's total depth, and of the count of its second base. Small numbers each have a class of their own.

Stored cells hold these classes, so they cannot change. `counting/_bins.pxd` finds them for the kernels.
"""

import numpy as np

from wattcli.base.arrays import Counts, Integers
from wattcli.base.limits import MAX_DEPTH


def _starts(per_doubling: int) -> Integers:
    starts = [0]
    while starts[-1] <= MAX_DEPTH:
        power_of_two = 1 << starts[-1].bit_length() >> 1
        starts.append(starts[-1] + max(power_of_two // per_doubling, 1))
    return np.array(starts)


DEPTH_STARTS = _starts(8)  # 0, 1, ... 15, 16, 18, 20, ... 32, 36, ...
COUNT_STARTS = _starts(2)  # 0, 1, 2, 3, 4, 6, 8, 12, 16, ...
MIDDLE_DEPTHS = (DEPTH_STARTS[:-1] + DEPTH_STARTS[1:] - 1) / 2


def classes_of(numbers: Integers | Counts, starts: Integers) -> Integers:
    """The class of each number, given where the classes start. The last class has no end."""
    return np.searchsorted(starts, numbers, "right") - 1
