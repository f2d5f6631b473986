from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Counts
from wattcli.base.genome import Keys

class SlotSum(IntEnum):
    NUMBER = 0
    SITES = 1
    READS = 2
    STRONG_READS = 3

def sum_slots(keys: Keys, bases: Counts, channels: Sequence[int]) -> NDArray[np.int64]: ...
