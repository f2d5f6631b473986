"""Contigs and sets of positions.

A position anywhere in the genome is one integer, its key: the contig's number << 40 | the 0-based
position. Keys sort in the genome's order, so that no step needs a loop over contigs.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.int64]
SHIFT = 40
POSITION = (1 << SHIFT) - 1  # as a mask; as a position, "the end of the contig"
END = (1 << 63) - 1  # after every key
UNKNOWN = -1  # a length that no header states


@dataclass
class Genome:
    """The contigs in order. It grows while a stream that declares no order is read."""

    names: list[str] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.numbers = dict(zip(self.names, range(len(self.names)), strict=True))

    def add(self, name: str, length: int) -> int:
        self.numbers[name] = len(self.names)
        self.names.append(name)
        self.lengths.append(length)
        return self.numbers[name]

    def named_lengths(self) -> dict[str, int]:
        return dict(zip(self.names, self.lengths, strict=True))


class Intervals:
    """0-based half-open intervals on named contigs, whose numbers need not be known yet."""

    def __init__(self, contigs: Sequence[str], starts: Sequence[int] | Keys, ends: Sequence[int] | Keys) -> None:
        self.contigs = {name: number for number, name in enumerate(dict.fromkeys(contigs))}
        own = np.fromiter(map(self.contigs.__getitem__, contigs), np.int64, len(contigs))
        self.order = np.lexsort((np.asarray(starts), own))  # the place in the input of each sorted interval
        self.starts = np.minimum(np.asarray(starts, np.int64)[self.order], POSITION)
        self.ends = np.minimum(np.asarray(ends, np.int64)[self.order], POSITION)
        # The last entry serves contigs that have no interval.
        self._bounds = np.searchsorted(own[self.order], np.arange(len(self.contigs) + 2))
        # Block after block asks about the same contigs, so the last answers are kept.
        self._covered: tuple[range, Keys, Keys] | None = None
        self._edges: tuple[range, Keys] | None = None

    def on(self, genome: Genome, contigs: range) -> tuple[Keys, Keys, Keys]:
        """Start keys, end keys and places in the input of the intervals on these contigs, by start."""
        absent = len(self.contigs)
        own = np.array([self.contigs.get(name, absent) for name in genome.names[contigs.start : contigs.stop]], int)
        counts = self._bounds[own + 1] - self._bounds[own]
        chosen = ragged_range(self._bounds[own], counts)
        base = np.repeat(np.arange(contigs.start, contigs.start + len(own)) << SHIFT, counts)
        return base + self.starts[chosen], base + self.ends[chosen], self.order[chosen]

    def covered(self, genome: Genome, contigs: range) -> tuple[Keys, Keys]:
        """The same as disjoint intervals."""
        if self._covered is None or self._covered[0] != contigs:
            self._covered = (contigs, *union(*self.on(genome, contigs)[:2]))
        return self._covered[1:]

    def edges(self, genome: Genome, contigs: range) -> Keys:
        """Every start and end on these contigs, sorted."""
        if self._edges is None or self._edges[0] != contigs:
            self._edges = (contigs, distinct(np.concatenate(self.on(genome, contigs)[:2])))
        return self._edges[1]

    def contains(self, genome: Genome, keys: Keys) -> NDArray[np.bool_]:
        """Which of these rising keys lie in an interval."""
        return within(*self.covered(genome, contigs_of(keys)), keys)

    def named(self) -> tuple[list[str], Keys, Keys]:
        """The arguments that make these intervals."""
        back = np.argsort(self.order)
        own = np.repeat(np.arange(len(self.contigs)), np.diff(self._bounds)[:-1])[back]
        names = list(self.contigs)
        return [names[number] for number in own.tolist()], self.starts[back], self.ends[back]

    def only_on(self, contigs: Iterable[str]) -> "Intervals":
        wanted, (names, starts, ends) = set(contigs), self.named()
        kept = np.array([name in wanted for name in names], bool)
        return Intervals([name for name in names if name in wanted], starts[kept], ends[kept])


def within(starts: Keys, ends: Keys, points: Keys) -> NDArray[np.bool_]:
    """Which of the rising points lie in one of the rising, disjoint intervals."""
    near = slice(np.searchsorted(ends, points[0], "right"), np.searchsorted(starts, points[-1], "right"))
    edges = np.searchsorted(points, np.column_stack([starts[near], ends[near]]).ravel())
    runs = np.diff(edges, prepend=0, append=len(points))
    return np.repeat(np.arange(len(runs)) % 2 == 1, runs)


def other_spelling(names: Iterable[str], known: Iterable[str]) -> tuple[str, str] | None:
    """A name and the known one from which it differs only in case or by a "chr"."""
    bare = {name.lower().removeprefix("chr"): name for name in known}
    return next(((name, bare[key]) for name in names if (key := name.lower().removeprefix("chr")) in bare), None)


def contigs_of(keys: Keys) -> range:
    return range(int(keys[0]) >> SHIFT, (int(keys[-1]) >> SHIFT) + 1)


def union(starts: Keys, ends: Keys, gap: int = 0) -> tuple[Keys, Keys]:
    """Joins intervals, sorted by start, that overlap or lie within `gap` of each other."""
    starts, ends = starts[ends > starts], ends[ends > starts]
    if not len(starts):
        return starts, ends
    reach = np.maximum.accumulate(ends)
    apart = starts[1:] - gap > reach[:-1]
    return starts[np.append(True, apart)], reach[np.append(apart, True)]


def distinct(keys: Keys) -> Keys:
    """Like np.unique, which hashes and imports more than it needs to for keys that come nearly sorted."""
    keys = np.sort(keys, kind="stable")
    return keys[np.diff(keys, prepend=-1) != 0]


def ragged_range(firsts: Keys, counts: Keys) -> Keys:
    """The ranges first ... first + count - 1, end to end."""
    return np.repeat(firsts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
