"""Contigs and sets of positions.

A position anywhere in the genome is one integer, its key: the contig's number << 40 | the 0-based
position. Keys sort in the genome's order, so that no step needs a loop over contigs.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Flags
from wattcli.base.limits import CONTIG_END, POSITION_BITS

Keys = NDArray[np.int64]
SHIFT = POSITION_BITS  # the bits of a key that hold the position
POSITION = CONTIG_END  # masks a key's position; as a position it means "the end of the contig"
END = (1 << 63) - 1  # after every key
UNKNOWN = -1  # a length that no header states


@dataclass
class Genome:
    """The contigs in order, with their lengths in bp or UNKNOWN. `numbers` gives each name's place.

    It grows while a stream that declares no order is read.
    """

    names: list[str] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.numbers = dict(zip(self.names, range(len(self.names)), strict=True))

    def add(self, name: str, length: int) -> int:
        """Append a contig of `length` bp (or UNKNOWN), and return its number."""
        self.numbers[name] = len(self.names)
        self.names.append(name)
        self.lengths.append(length)
        return self.numbers[name]

    def named_lengths(self) -> dict[str, int]:
        """Each contig's length in bp, by name."""
        return dict(zip(self.names, self.lengths, strict=True))


class Intervals:
    """Intervals on named contigs, whose numbers in the genome need not be known yet.

    `contigs`, `starts` and `ends` have an entry for each interval, in any order. Positions are in bp, 0-based and
    half-open. Where a method takes a range of `contigs`, those are numbers in its `genome`.
    """

    def __init__(self, contigs: Sequence[str], starts: Sequence[int] | Keys, ends: Sequence[int] | Keys) -> None:
        # Contigs get local numbers, in order of first appearance.
        self.contigs = {name: number for number, name in enumerate(dict.fromkeys(contigs))}
        local_numbers = np.fromiter(map(self.contigs.__getitem__, contigs), np.int64, len(contigs))
        self.order = np.lexsort((np.asarray(starts), local_numbers))  # the place in the input of each sorted interval
        self.starts = np.minimum(np.asarray(starts, np.int64)[self.order], POSITION)
        self.ends = np.minimum(np.asarray(ends, np.int64)[self.order], POSITION)
        # Where each contig's intervals begin. One more, empty, stretch serves contigs that have no interval.
        self._bounds = np.searchsorted(local_numbers[self.order], np.arange(len(self.contigs) + 2))
        # Block after block asks about the same contigs, so the last answers are kept.
        self._covered: tuple[range, Keys, Keys] | None = None
        self._edges: tuple[range, Keys] | None = None

    def on(self, genome: Genome, contigs: range) -> tuple[Keys, Keys, Keys]:
        """Start keys, end keys and places in the input of the intervals on these contigs, by start."""
        absent = len(self.contigs)
        names = genome.names[contigs.start : contigs.stop]
        local_numbers = np.array([self.contigs.get(name, absent) for name in names], int)
        counts = self._bounds[local_numbers + 1] - self._bounds[local_numbers]
        chosen = ragged_range(self._bounds[local_numbers], counts)
        numbers = np.arange(contigs.start, contigs.start + len(names))
        contig_keys = np.repeat(numbers << SHIFT, counts)
        return contig_keys + self.starts[chosen], contig_keys + self.ends[chosen], self.order[chosen]

    def covered(self, genome: Genome, contigs: range) -> tuple[Keys, Keys]:
        """Start keys and end keys of what the intervals cover on these contigs, as rising, disjoint intervals."""
        if self._covered is None or self._covered[0] != contigs:
            starts, ends, _ = self.on(genome, contigs)
            self._covered = (contigs, *union(starts, ends))
        return self._covered[1:]

    def edges(self, genome: Genome, contigs: range) -> Keys:
        """Every start and end on these contigs, sorted."""
        if self._edges is None or self._edges[0] != contigs:
            starts, ends, _ = self.on(genome, contigs)
            self._edges = (contigs, distinct(np.concatenate([starts, ends])))
        return self._edges[1]

    def contains(self, genome: Genome, keys: Keys) -> Flags:
        """Which of these rising keys lie in an interval."""
        starts, ends = self.covered(genome, contigs_of(keys))
        return within(starts, ends, keys)

    def named(self) -> tuple[list[str], Keys, Keys]:
        """Each interval's contig name, start and end, in the order in which they were given."""
        input_order = np.argsort(self.order)
        counts = np.diff(self._bounds)[:-1]
        local_numbers = np.repeat(np.arange(len(self.contigs)), counts)[input_order]
        names = list(self.contigs)
        return [names[number] for number in local_numbers.tolist()], self.starts[input_order], self.ends[input_order]

    def only_on(self, contigs: Iterable[str]) -> "Intervals":
        """The intervals that lie on the contigs with these names."""
        wanted = set(contigs)
        names, starts, ends = self.named()
        kept = np.array([name in wanted for name in names], bool)
        return Intervals([name for name in names if name in wanted], starts[kept], ends[kept])


def within(starts: Keys, ends: Keys, points: Keys) -> Flags:
    """Which of the rising `points` (at least one) lie in one of the rising, disjoint, half-open intervals."""
    first = np.searchsorted(ends, points[0], "right")
    stop = np.searchsorted(starts, points[-1], "right")
    edges = np.column_stack([starts[first:stop], ends[first:stop]]).ravel()
    # The edges cut the points into runs that are outside and inside in turn.
    run_lengths = np.diff(np.searchsorted(points, edges), prepend=0, append=len(points))
    is_inside = np.arange(len(run_lengths)) % 2 == 1
    return np.repeat(is_inside, run_lengths)


def other_spelling(names: Iterable[str], known: Iterable[str]) -> tuple[str, str] | None:
    """The first of `names` that matches one of `known` apart from case and a leading "chr", with that one; or None."""
    known_by_bare_name = {_bare(name): name for name in known}
    for name in names:
        if _bare(name) in known_by_bare_name:
            return name, known_by_bare_name[_bare(name)]
    return None


def _bare(name: str) -> str:
    return name.lower().removeprefix("chr")


def contigs_of(keys: Keys) -> range:
    """The numbers of the contigs from the first to the last of these rising keys."""
    return range(int(keys[0]) >> SHIFT, (int(keys[-1]) >> SHIFT) + 1)


def union(starts: Keys, ends: Keys, gap: int = 0) -> tuple[Keys, Keys]:
    """Join intervals, sorted by start, that overlap or lie within `gap` bp of each other. Empty ones are dropped."""
    starts, ends = starts[ends > starts], ends[ends > starts]
    if not len(starts):
        return starts, ends
    reach = np.maximum.accumulate(ends)
    apart = starts[1:] - gap > reach[:-1]
    return starts[np.append(True, apart)], reach[np.append(apart, True)]


def distinct(keys: Keys) -> Keys:
    """The keys sorted, each once. On nearly sorted keys this is faster than np.unique."""
    keys = np.sort(keys, kind="stable")
    return keys[np.diff(keys, prepend=-1) != 0]


def ragged_range(firsts: Keys, counts: Keys) -> Keys:
    """Concatenate range(first, first + count) for each pair of `firsts` and `counts`."""
    places_in_result = np.cumsum(counts) - counts
    return np.repeat(firsts - places_in_result, counts) + np.arange(counts.sum())
