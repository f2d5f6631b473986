import numpy as np
from numpy.typing import NDArray

from wattcli.readers.alignments._bam import BamReader

PLACES_AT_EACH_END: int

class EndComparer:
    counts: NDArray[np.int64]
    bases_read: int
    def __init__(self, reader: BamReader) -> None: ...
    def read_until(self, bases: int) -> bool: ...
