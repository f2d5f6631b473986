from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Counts

class Pairs(IntEnum):
    ALL = 0
    ALL_UNLIKE = 1
    OWN = 2
    OWN_UNEXPLAINED = 3

def add_pairs(sums: NDArray[np.int64], bases: Counts) -> None: ...
def add_own_pairs(
    sums: NDArray[np.int64],
    bases: Counts,
    depths: Counts,
    detail: Counts,
    individuals: NDArray[np.int64],
    copies: NDArray[np.int64],
) -> None: ...
