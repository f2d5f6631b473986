from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Ints = NDArray[np.intc]
_Counts = NDArray[np.uint32]

class Evaluator:
    def __init__(
        self,
        weights: _Floats,
        convolved: bool,
        kinds: Sequence[tuple[int, list[int], float]],
        called_units: tuple[int, list[int]],
        families: Sequence[tuple[int, _Ints, _Ints, _Floats, list[int], _Floats]],
        polynomial_of: Callable[[int, int, int], _Floats],
        rule_at: Callable[[int, int], tuple[int, int, float, float, float]],
        error_rate: float,
        heterozygosity: float,
    ) -> None: ...
    def evaluate(self, depths: _Counts, reads: _Counts, called: _Counts, out: _Floats) -> None: ...
