"""Named intervals, as BED, GFF3 and GTF files list them."""

from array import array
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Flags
from wattcli.sheets.fields import may_be_thousands, parse_whole_number
from wattcli.sheets.text import Line


@dataclass(frozen=True)
class Features:
    """The features of the file at `path`: one entry for each, in file order.

    `starts` and `ends` are in bp, 0-based and half-open. A feature without a name has None.
    """

    path: str
    contigs: list[str]
    starts: NDArray[np.int64]
    ends: NDArray[np.int64]
    names: list[str | None]

    def subset(self, chosen: Flags) -> "Features":
        """The features for which `chosen` is true."""
        flags = chosen.tolist()
        contigs, names = list(compress(self.contigs, flags)), list(compress(self.names, flags))
        return Features(self.path, contigs, self.starts[chosen], self.ends[chosen], names)


class FeatureList:
    """Collects the contents of `Features` while a file is read."""

    def __init__(self) -> None:
        self.contigs: list[str] = []
        self.starts = array("q")
        self.ends = array("q")
        self.names: list[str | None] = []

    def add(self, contig: str, start: int, end: int, name: str | None) -> None:
        """Append one feature, whose `start` and `end` are 0-based and half-open."""
        self.contigs.append(contig)
        self.starts.append(start)
        self.ends.append(end)
        self.names.append(name)

    def finish(self, path: str) -> Features:
        """Return what was collected, as the features of the file at `path`."""
        starts = np.frombuffer(self.starts, np.int64)
        ends = np.frombuffer(self.ends, np.int64)
        return Features(path, self.contigs, starts, ends, self.names)


def parse_span(line: Line, start_field: str, end_field: str, least: int) -> tuple[int, int]:
    """Parse a feature's start and end, in bp. `least` is the format's first position: 0 or 1.

    Raises InputError, naming `line`, if either is no valid position or the start is after the end.
    """
    start = parse_position(line, "start", start_field, least)
    end = parse_position(line, "end", end_field, least)
    if start > end:
        raise line.error(f"start {start} is after end {end}")
    return start, end


def parse_position(line: Line, what: str, field: str, least: int) -> int:
    """Parse a position in bp, of at least `least`. Raises InputError, naming `line` and calling the field `what`."""
    if may_be_thousands(field):  # positions have no decimals, so 12,000 is not ambiguous here
        field = field.replace(",", "")
    return parse_whole_number(line, what, field, least)
