import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int64]
_Floats = NDArray[np.float64]

def class_counts(bins: _Ints, firsts: _Ints, stops: _Ints, classes: int) -> tuple[_Ints, _Ints]: ...
def product(sites: _Ints, table: _Floats) -> _Floats: ...
