"""The contigs laid end to end, so that one block of sites can hold many short ones."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping

import numpy as np

from wattcli.errors import InputError
from wattcli.genome import END, POSITION, SHIFT, UNKNOWN, Genome, Keys
from wattcli.limits import MAX_CONTIGS, MAX_POSITION
from wattcli.readers.block import MAX_BLOCK_SITES


class Track:
    """A contig that is not in the genome yet joins it when a reader meets it.

    If `packed`, it starts where the data before it ended, which takes a single reader. Contigs with
    their own karyotype are kept a block apart from their neighbours.
    """

    def __init__(
        self,
        genome: Genome,
        lengths: Mapping[str, int],
        karyotypes: Mapping[str, int],
        packed: bool = False,
        extents: Mapping[str, int] | None = None,
    ) -> None:
        self.genome, self._lengths, self._karyotypes, self._packed = genome, lengths, karyotypes, packed
        spans = np.array(genome.lengths, np.int64)
        for number in np.flatnonzero(spans == UNKNOWN).tolist():
            spans[number] = (extents or {}).get(genome.names[number], MAX_POSITION)
        self._spans: list[int] = spans.tolist()
        spans = np.maximum(spans, 1)
        apart = np.zeros(len(spans) + 1, bool)
        apart[[genome.numbers[name] for name in karyotypes if name in genome.numbers]] = True
        spans += MAX_BLOCK_SITES * (apart[:-1] | apart[1:])
        self.origin_array = np.cumsum(spans) - spans  # of the contigs known from the start
        self.origins: list[int] = self.origin_array.tolist()

    def locate(self, contig: str, reach: int) -> tuple[int, int]:
        """A contig's origin and length. `reach` is where the asking reader's data have ended so far."""
        number = self.genome.numbers.get(contig)
        if number is None:
            if len(self.origins) == MAX_CONTIGS:
                raise InputError(f"contig {contig!r} is past the limit of {MAX_CONTIGS:,} contigs")
            origin = 0
            if self.origins:
                origin = max(reach, self.origins[-1] + 1) if self._packed else self.origins[-1] + self._spans[-1] + 1
                origin += MAX_BLOCK_SITES * (contig in self._karyotypes or self.genome.names[-1] in self._karyotypes)
            length = self._lengths.get(contig, UNKNOWN)
            number = self.genome.add(contig, length)
            self.origins.append(origin)
            self._spans.append(MAX_POSITION if length == UNKNOWN else length)
        return self.origins[number], self._spans[number]

    def position(self, key: int) -> int:
        number = key >> SHIFT
        if number >= len(self.origins):
            return END if key else 0
        return self.origins[number] + min(key & POSITION, self._spans[number])

    def positions(self, keys: Keys) -> Keys:
        numbers = keys >> SHIFT
        return np.array(self.origins)[numbers] + np.minimum(keys & POSITION, np.array(self._spans)[numbers])

    def karyotype(self, position: int) -> int:
        return self._karyotypes.get(self.genome.names[bisect_right(self.origins, position) - 1], 0)

    def keys(self, start: int, stop: int) -> Keys:
        first, last = bisect_right(self.origins, start) - 1, bisect_left(self.origins, stop)
        if last == first + 1:
            key = first << SHIFT | start - self.origins[first]
            return np.arange(key, key + stop - start)
        origins = np.array(self.origins[first:last])
        sites = np.diff(np.maximum(origins, start), append=stop)
        return np.arange(start, stop) + np.repeat((np.arange(first, last) << SHIFT) - origins, sites)
