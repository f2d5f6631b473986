from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from wattcli.readers._reader import Reader
from wattcli.readers.block import Canvas

FIELD_CODES: dict[bytes, int]
HOW_TO_GET_DEPTHS: str

class Shown(IntEnum):
    NO_CALL = 0
    ONLY_REF = 1
    SOME_ALT = 2

class GenotypeReader(Reader):
    def skim(self, canvas: Canvas, ploidies: NDArray[np.uint32], fields: set[str], snps: bytearray) -> None: ...
