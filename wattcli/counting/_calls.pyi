from collections.abc import Iterable
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

_Counts = NDArray[np.uint32]

class Status(IntEnum):
    OUTSIDE = 0
    MASKED = 1
    UNLISTED = 2
    OPEN = 3

def call_sites(
    read_bases: _Counts | None,
    called_bases: _Counts | None,
    status: NDArray[np.uint8],
    step_depths: NDArray[np.int64],
    step_thresholds: NDArray[np.int64],
    trust_calls: bool,
    max_count: int,
    min_depth: int,
    max_depth: int,
    total_reads: _Counts,
    total_called: _Counts,
    sites: _Counts,
    snps: _Counts,
    seconds: _Counts,
    lengths: _Counts | None = None,
) -> tuple[int, int, int] | int: ...
def condense(
    edges: NDArray[np.int64], depths: _Counts, sites: _Counts, snps: _Counts, seconds: _Counts
) -> tuple[NDArray[np.int64], _Counts]: ...
def add_depths(sums: NDArray[np.int64], depths: _Counts, sample_indexes: Iterable[int], sites: _Counts) -> None: ...
