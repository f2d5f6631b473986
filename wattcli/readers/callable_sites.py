"""The masks of callable sites, laid on the track."""

import numpy as np

from wattcli.base.genome import END, Keys, within
from wattcli.readers.block import Canvas
from wattcli.readers.inputs import Inputs


class CallableSites:
    """Says where the variant-only samples of `inputs` are callable. All places are on the track."""

    def __init__(self, inputs: Inputs) -> None:
        self._masks: list[tuple[Keys, Keys]] = []  # each mask's starts and ends
        for mask in inputs.masks:
            starts, ends = mask.covered(inputs.genome, range(len(inputs.genome.names)))
            self._masks.append((inputs.track.positions(starts), inputs.track.positions(ends)))

    def next_position(self, position: int) -> int:
        """The first place from `position` on that any mask holds; END if there is none."""
        first = END
        for mask in self._masks:
            start, _ = _next_interval(*mask, position)
            first = min(first, max(start, position))
        return first

    def steady_until(self, position: int) -> int:
        """The first place after `position` at which an interval of any mask starts or ends; END if there is none."""
        edge = END
        for mask in self._masks:
            start, end = _next_interval(*mask, position)
            edge = min(edge, start if start > position else end)
        return edge

    def fill(self, canvas: Canvas) -> None:
        """Marks the callable sites of the canvas's current piece."""
        size = canvas.stop - canvas.start
        for is_callable, mask in zip(canvas.callable, self._masks, strict=True):
            start, end = _next_interval(*mask, canvas.start)
            if start >= canvas.stop:
                is_callable[:size] = False
            elif start <= canvas.start and end >= canvas.stop:
                is_callable[:size] = canvas.seen[canvas.entries] = True
            else:
                is_callable[:size] = within(*mask, np.arange(canvas.start, canvas.stop))
                canvas.seen[canvas.entries] |= is_callable[:size]


def _next_interval(starts: Keys, ends: Keys, position: int) -> tuple[int, int]:
    """The first interval that ends after `position`. Both its start and its end are END if there is none."""
    number = ends.searchsorted(position, "right")
    return (int(starts[number]), int(ends[number])) if number < len(ends) else (END, END)
