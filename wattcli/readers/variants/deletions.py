"""The copies that symbolic deletions take from the callable sites after their records."""

import numpy as np
from numpy.typing import NDArray

from wattcli.base.genome import END

Copies = NDArray[np.int64]  # by sample


class Deletions:
    """The deletions that reach the current site. All places are on the track.

    Attributes:
        copies: How many copies each of the `samples` lacks there.
        next_stop: Where the first of them ends; END if there is none.
    """

    def __init__(self, samples: int) -> None:
        self.copies: Copies = np.zeros(samples, np.int64)
        self.next_stop = END
        self._by_span: dict[tuple[int, int], Copies] = {}

    def add(self, start: int, stop: int, copies: Copies) -> None:
        """Takes in a deletion. One that is listed twice counts once."""
        before = self._by_span.get((start, stop), 0)
        self._by_span[start, stop] = np.maximum(copies, before)
        self.copies += self._by_span[start, stop] - before
        self.next_stop = min(self.next_stop, stop)

    def move_to(self, site: int) -> None:
        """Forgets those that end before `site`."""
        if site < self.next_stop:
            return
        for span in [(start, stop) for start, stop in self._by_span if stop <= site]:
            self.copies -= self._by_span.pop(span)
        self.next_stop = min((stop for _, stop in self._by_span), default=END)
