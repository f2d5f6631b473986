import numpy as np
from numpy.typing import NDArray

from wattcli.counting.calls import Calls
from wattcli.counting.schema import Schema

_Ints = NDArray[np.int64]
_Floats = NDArray[np.float64]

EXACT_DEPTHS: int
CLASSES_PER_DOUBLING: int
DEPTH_CLASSES: int
BIN_FIELDS: tuple[str, ...]

class Tally:
    def sites(
        self,
        schema: Schema,
        edges: _Ints,
        calls: Calls,
        expected: _Floats,
        keeps_depths: bool,
        keeps_classes: bool,
        by_depth: _Ints,
    ) -> tuple[_Ints, _Ints, _Ints, _Ints]: ...
    def join(self, listed: _Ints, firsts: _Ints, stops: _Ints, run_bounds: _Ints) -> tuple[_Ints, _Ints]: ...

def depths_of(listed: _Ints) -> _Floats: ...
