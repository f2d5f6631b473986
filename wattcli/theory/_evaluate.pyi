from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from wattcli.theory.kernel_types import EncodedCross, EncodedFamily, EncodedKind
from wattcli.theory.rule import SiteRule

_Floats = NDArray[np.float64]
_Counts = NDArray[np.uint32]

class Evaluator:
    def __init__(
        self,
        weights: _Floats,
        convolved: bool,
        kinds: Sequence[EncodedKind],
        called_units: EncodedKind,
        crosses: Sequence[EncodedCross],
        families: Sequence[EncodedFamily],
        polynomial_of: Callable[[int, int, int], _Floats],
        rule_at: Callable[[int, int], SiteRule],
        error_rate: float,
        wrong_bases: int,
        heterozygosity: float,
        memory: int,
    ) -> None: ...
    def evaluate(self, depths: _Counts, reads: _Counts, called: _Counts, out: _Floats) -> None: ...
