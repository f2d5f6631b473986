import numpy as np
from numpy.typing import NDArray

from wattcli.readers._reader import Reader
from wattcli.readers.block import Canvas

FIELD_CODES: dict[bytes, int]

class RecordReader(Reader):
    def find_ploidies(self, canvas: Canvas, most: NDArray[np.uint32]) -> None: ...
