import numpy as np
from numpy.typing import NDArray

def solve(bins: NDArray[np.int64], firsts: NDArray[np.int64], stops: NDArray[np.int64]) -> NDArray[np.float64]: ...
