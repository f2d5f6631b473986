import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Counts, Integers

PAIR_UNIT: int

def add_common_bits(sums: Integers, rows: NDArray[np.uint64], columns: NDArray[np.uint64], each: int) -> None: ...
def add_differences(
    between: Integers, within: Integers, bases: Counts, depths: Counts, entries: Integers, commonest: Integers
) -> None: ...
