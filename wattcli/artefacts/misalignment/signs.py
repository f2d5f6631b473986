"""Gathers the signs of misalignment from blocks of sites: indels, tandem repeats and poorly mapped reads.

No sign depends on whether a site's reads differ from each other, so masking by them leaves Z exact.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattcli.artefacts.misalignment._signs import REPEAT_SPAN, depths_and_consensus, sites_with, tandem_repeats
from wattcli.artefacts.stretches import joined_stretches
from wattcli.base.arrays import Integers
from wattcli.base.genome import Keys
from wattcli.model.misalignment import LEAST_POOR_SHARE
from wattcli.readers.block import Block


class Signs(NamedTuple):
    """The signs in a part of the genome. The rows of each table are in the genome's order.

    Attributes:
        indels: for each site that reads delete or have an indel just after: its key, those reads, and its depth.
        poor_sites: the same for each site at which many reads fail the filter of mapping quality.
        repeats: the start and the end of each tandem repeat in the reads' commonest bases.
        bases: how many were read.
    """

    indels: Integers
    poor_sites: Integers
    repeats: Keys
    bases: int

    @staticmethod
    def joined(parts: "Sequence[Signs]") -> "Signs":
        """The signs of successive `parts`, of which there is at least one. Repeats that touch become one."""
        indels, poor_sites, repeats, bases = zip(*parts, strict=True)
        pieces = np.concatenate(repeats)
        whole_repeats = np.column_stack(joined_stretches(pieces[:, 0], pieces[:, 1]))
        return Signs(np.concatenate(indels), np.concatenate(poor_sites), whole_repeats, sum(bases))

    def since(self, key: int) -> "Signs":
        """Without the signs that lie wholly before `key`."""
        return Signs(
            self.indels[self.indels[:, 0].searchsorted(key) :],
            self.poor_sites[self.poor_sites[:, 0].searchsorted(key) :],
            self.repeats[self.repeats[:, 1].searchsorted(key) :],
            self.bases,
        )


class SignFinder:
    """Finds the signs in successive blocks, from the reads in these `channels`."""

    def __init__(self, channels: Sequence[int]) -> None:
        self._channels = channels
        # The last sites so far, since a tandem repeat may go on in the next block.
        self._keys: Keys = np.zeros(0, np.int64)
        self._consensus = np.zeros(0, np.uint8)

    def signs_of(self, block: Block) -> Signs:
        """Those of the next block. Its repeats may overlap, until `Signs.joined` makes them whole."""
        assert block.indels is not None and block.poorly_mapped is not None
        bases = block.bases[self._channels[0]]
        for channel in self._channels[1:]:
            bases = bases + block.bases[channel]
        depths, consensus = depths_and_consensus(bases)

        repeats = np.concatenate(
            [self._repeats_across_edge(block.keys, consensus), tandem_repeats(block.keys, consensus)]
        )

        poor_sites = sites_with(block.poorly_mapped, block.keys, depths)
        _, poor_reads, good_reads = poor_sites.T
        poor_sites = poor_sites[(good_reads > 0) & (poor_reads > LEAST_POOR_SHARE * (poor_reads + good_reads))]
        return Signs(sites_with(block.indels, block.keys, depths), poor_sites, repeats, int(depths.sum(dtype=np.int64)))

    def _repeats_across_edge(self, keys: Keys, consensus: NDArray[np.uint8]) -> Keys:
        """The repeats among the last sites so far and the first of these. It then remembers the last of these."""
        around_edge = np.append(self._keys, keys[:REPEAT_SPAN]), np.append(self._consensus, consensus[:REPEAT_SPAN])
        self._keys = np.append(self._keys, keys[-REPEAT_SPAN:])[-REPEAT_SPAN:]
        self._consensus = np.append(self._consensus, consensus[-REPEAT_SPAN:])[-REPEAT_SPAN:]
        return tandem_repeats(*around_edge)
