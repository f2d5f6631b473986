"""Gathers the signs of misalignment from blocks of sites: indels, tandem repeats and poorly mapped reads.

No sign depends on whether a site's reads differ from each other, so masking by them leaves Z exact.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattcli.artefacts.stretches import Stretches, joined_stretches
from wattcli.base.arrays import Counts, Flags, Floats
from wattcli.base.genome import Keys
from wattcli.model.misalignment import LEAST_POOR_SHARE
from wattcli.readers.block import BASES, Block

_LONGEST_UNIT = 6  # bp, of a tandem repeat
_REPEATED_BASES = 8  # after its first unit, at least: 9 bp of one base, 10 bp of two, and so on
SHORTEST_VIEW = _LONGEST_UNIT + _REPEATED_BASES  # bp on each side of a site that tell whether it is in a repeat


class Indels(NamedTuple):
    """The sites that some read deletes, or has an indel just after."""

    keys: Keys
    reads: Counts  # how many do so
    depths: Counts


class PoorSites(NamedTuple):
    """The sites with data at which many reads fail the filter of mapping quality."""

    keys: Keys
    shares: Floats  # of all their reads


class TandemRepeats(NamedTuple):
    """Pieces of tandem repeats, which may overlap and come in any order."""

    starts: Keys
    ends: Keys


class Signs(NamedTuple):
    """The signs in a part of the genome, and the number of `bases` that were read there."""

    indels: Indels
    poor_sites: PoorSites
    repeats: TandemRepeats
    bases: int

    @staticmethod
    def joined(parts: "Sequence[Signs]") -> "Signs":
        """The signs of some `parts`, in the genome's order. There is at least one."""
        indels, poor_sites, repeats, bases = zip(*parts, strict=True)
        return Signs(
            Indels(*map(np.concatenate, zip(*indels, strict=True))),
            PoorSites(*map(np.concatenate, zip(*poor_sites, strict=True))),
            TandemRepeats(*map(np.concatenate, zip(*repeats, strict=True))),
            sum(bases),
        )

    def since(self, key: int) -> "Signs":
        """Without the signs that lie wholly before `key`."""

        def taken(arrays: Any, entries: slice | Flags) -> Any:
            return arrays._make(array[entries] for array in arrays)

        return self._replace(
            indels=taken(self.indels, slice(self.indels.keys.searchsorted(key), None)),
            poor_sites=taken(self.poor_sites, slice(self.poor_sites.keys.searchsorted(key), None)),
            repeats=taken(self.repeats, self.repeats.ends > key),
        )

    def whole_repeats(self) -> Stretches:
        """The tandem repeats, with those that touch joined."""
        return joined_stretches(*self.repeats)


class SignFinder:
    """Finds the signs in successive blocks, from the reads in these `channels`."""

    def __init__(self, channels: Sequence[int]) -> None:
        self._channels = channels
        # The last sites so far, since a tandem repeat may go on in the next block.
        self._keys: Keys = np.zeros(0, np.int64)
        self._consensus = np.zeros(0, np.uint8)

    def signs_of(self, block: Block) -> Signs:
        assert block.indels is not None and block.poorly_mapped is not None
        bases = block.bases[self._channels[0]]
        for channel in self._channels[1:]:
            bases = bases + block.bases[channel]
        depths = bases.sum(axis=0, dtype=np.uint32)

        entries = np.flatnonzero(block.indels != 0)
        indels = Indels(block.keys[entries], block.indels[entries], depths[entries])

        entries = np.flatnonzero(block.poorly_mapped != 0)
        poor_reads = block.poorly_mapped[entries]
        shares = poor_reads / (poor_reads + depths[entries])
        is_poor = (shares > LEAST_POOR_SHARE) & (shares < 1)
        poor_sites = PoorSites(block.keys[entries[is_poor]], shares[is_poor])

        keys = np.concatenate([self._keys, block.keys])
        consensus = np.concatenate([self._consensus, _consensus(bases)])
        self._keys, self._consensus = keys[-SHORTEST_VIEW:], consensus[-SHORTEST_VIEW:]
        return Signs(indels, poor_sites, _tandem_repeats(keys, consensus), int(depths.sum(dtype=np.int64)))


def _consensus(bases: Counts) -> NDArray[np.uint8]:
    """The commonest base of each site, from 1 to 4; 0 where there is none."""
    consensus = np.zeros(bases.shape[1], np.uint8)
    highest = np.zeros(bases.shape[1], np.uint32)
    for base in range(BASES):
        is_higher = (bases[base] > highest).view(np.uint8)
        np.maximum(consensus, is_higher * np.uint8(base + 1), out=consensus)
        np.maximum(highest, bases[base], out=highest)
    return consensus


def _tandem_repeats(keys: Keys, consensus: NDArray[np.uint8]) -> TandemRepeats:
    """Every stretch of one unit and `_REPEATED_BASES` more that repeat it."""
    is_known = consensus != 0
    starts, ends = [], []
    for unit in range(1, _LONGEST_UNIT + 1):
        repeats_from = (consensus[unit:] == consensus[:-unit]) & is_known[unit:]
        for run in 1, 2, 4:  # each step doubles the run of repeated bases that a flag stands for
            repeats_from = repeats_from[run:] & repeats_from[:-run]
        firsts, length = np.flatnonzero(repeats_from), unit + _REPEATED_BASES
        has_no_gap = keys[firsts + length - 1] - keys[firsts] == length - 1
        starts.append(keys[firsts[has_no_gap]])
        ends.append(starts[-1] + length)
    return TandemRepeats(np.concatenate(starts), np.concatenate(ends))
