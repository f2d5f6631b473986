import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int64]
_Floats = NDArray[np.float64]

class Tally:
    def sites(
        self,
        edges: _Ints,
        calls: NDArray[np.uint32],
        differences: _Floats,
        expected: _Floats,
        by_depth: _Ints,
    ) -> tuple[_Ints, _Ints, _Ints, _Ints]: ...
    def join(self, rows: _Ints, firsts: _Ints, stops: _Ints, groups: _Ints) -> tuple[_Ints, _Ints]: ...

def depths_of(rows: _Ints) -> _Floats: ...
