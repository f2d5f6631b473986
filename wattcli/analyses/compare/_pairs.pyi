import numpy as np
from numpy.typing import NDArray

from wattcli.counting.schema import Schema

_Counts = NDArray[np.uint32]
_Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]

LEAST_SHOWN: float

def same_lineage_pairs(depths: _Counts, samples: _Integers, chances: _Floats) -> _Floats: ...

class Sides:
    capacity: int
    def __init__(self, groups: int, capacity: int) -> None: ...
    def describe(
        self,
        group: int,
        read_bases: _Counts | None,
        called_bases: _Counts | None,
        individuals: list[_Counts],
        status: NDArray[np.uint8],
        sites: _Counts,
        snps: _Counts,
        differences: _Floats,
        false_differences: _Floats,
        shown: _Floats,
        pi_per_theta: float,
        same_pairs: _Floats,
        error_rate: float,
        has_pi: bool,
    ) -> None: ...
    def shared_sites(self, first: int, second: int, count: int) -> NDArray[np.bool_]: ...
    def copy_shared(self, source: Sides, groups: _Integers, count: int) -> tuple[_Counts, _Counts]: ...
    def sum(self, schema: Schema, pairs: _Integers, edges: _Integers) -> tuple[_Integers, _Integers]: ...
