from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from wattcli.readers.block import Canvas
from wattcli.readers.files.streams import Stream

Locate = Callable[[str, int], tuple[int, int]]

class Reader:
    """The last four methods are those that every subclass provides."""

    def restart(self, stream: Stream, lines_before: int | None) -> None: ...
    def next_position(self) -> int: ...
    def fill(self, canvas: Canvas) -> None: ...
    def drain(self) -> None: ...
    def take_counts(self) -> dict[str, int]: ...

def fold_reference(bases: NDArray[np.uint32], reference: NDArray[np.uint8], sites: int) -> None: ...
