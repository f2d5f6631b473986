"""Names for the kinds of array that all layers pass around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Counts = NDArray[np.uint32]  # of reads, or of called copies
Flags = NDArray[np.bool_]
