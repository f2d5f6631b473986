"""The site rules: which sites count, and which of them are SNPs."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Counts, Integers
from wattcli.base.errors import InputError
from wattcli.base.fixed_point import to_units
from wattcli.base.genome import END, Keys
from wattcli.base.limits import MAX_COUNT, MAX_DEPTH
from wattcli.counting._calls import call_sites, condense
from wattcli.counting.plan import Group
from wattcli.counting.schema import Snps
from wattcli.readers.block import MAX_BLOCK_SITES, Block

_FIRST_DEPTH_COVERED = 1000
_HIGHEST_THRESHOLD = 10 * MAX_COUNT


@dataclass(frozen=True)
class Calls:
    """What one group shows along a run of sites. An entry stands for a site, or for many of the same depths.

    Attributes:
        keys: each entry's last site.
        karyotype: the one that holds at all these sites.
        depths: sample × entry.
        reads, called: each entry's total of reads, and of called copies. Both are 0 where it is left out.
        sites, snps: how many each entry stands for.
        seconds: the count of each entry's second commonest base.
        observed: for each sum over SNPs, its fixed-point units at the entries that have SNPs.
    """

    keys: Keys
    karyotype: int
    depths: Counts
    reads: Counts
    called: Counts
    sites: Counts
    snps: Counts
    seconds: Counts
    observed: dict[str, Integers]

    def edges(self, cuts: Keys) -> Integers:
        """The entry at which each cell starts, and where the last ends. `cuts` are the cells' first keys."""
        return np.append(np.searchsorted(self.keys, cuts), len(self.keys))

    def condensed(self, cuts: Keys, sample_index: int) -> "Calls":
        """The same cells in far fewer entries, for a population that is just this one sample."""
        kept, sites = condense(self.edges(cuts), self.depths[sample_index], self.sites, self.snps, self.seconds)
        return replace(
            self,
            keys=self.keys[kept],
            depths=np.broadcast_to(self.depths[sample_index, kept], (len(self.depths), len(kept))),
            reads=self.reads[kept],
            called=self.called[kept],
            sites=sites,
            snps=self.snps[kept],
            seconds=self.seconds[kept],
        )


class Caller:
    """Applies groups' rules to blocks. The arrays that it returns are overwritten by the next call."""

    def __init__(self) -> None:
        padding = 16  # keeps the five arrays from evicting each other in the processor's cache
        self._arrays = np.zeros((5, MAX_BLOCK_SITES + padding), np.uint32)
        self._steps: dict[object, tuple[Integers, Integers]] = {}  # by rule: depths, and thresholds from there on

    def call(self, block: Block, status: NDArray[np.uint8], group: Group) -> tuple[Calls, tuple[int, int, int]]:
        """Calls one group's sites, given what the masks say of each.

        Returns:
            The calls, and how many sites with data were masked, too shallow and too deep.

        Raises:
            InputError: if a site is deeper than the limits allow.
        """
        population, rule = group.population, group.rule
        read_bases = None if population.read_channel is None else block.bases[population.read_channel]
        called_bases = None if population.called_channel is None else block.bases[population.called_channel]
        reads, called, sites, snps, seconds = self._arrays[:, : len(status)]
        if rule not in self._steps:
            self._cover(group, _FIRST_DEPTH_COVERED)
        while True:
            removed = call_sites(
                read_bases,
                called_bases,
                status,
                *self._steps[rule],
                rule.min_count is None,
                rule.max_count or END,
                group.min_depth,
                group.max_depth or END,
                reads,
                called,
                sites,
                snps,
                seconds,
                block.lengths,
            )
            if not isinstance(removed, int):
                break
            self._cover(group, depth=removed)
        observed = {}
        if group.schema.observed:
            found = self._snps(group, read_bases, called_bases, np.flatnonzero(snps))
            observed = {each.name: to_units(each.observed(found)) for each in group.schema.sums if each.observed}
        calls = Calls(block.keys, block.karyotype, block.depths, reads, called, sites, snps, seconds, observed)
        return calls, removed

    def _cover(self, group: Group, depth: int) -> None:
        """Works out the rule's thresholds up to this depth, and a quarter further."""
        if depth > MAX_DEPTH:
            raise InputError(
                f"a site has depth {depth:,}; the limit is {MAX_DEPTH:,}; --max-depth leaves such sites out"
            )
        if group.rule.threshold(depth) > _HIGHEST_THRESHOLD:
            raise InputError(f"a site has depth {depth:,}, which needs too high a threshold; give --max-depth")
        deepest = min(depth + depth // 4, MAX_DEPTH)
        end_mark = (deepest + 1, 0)
        depths, thresholds = zip(*group.rule.steps(deepest), end_mark, strict=True)
        self._steps[group.rule] = np.array(depths, np.int64), np.array(thresholds, np.int64)

    def _snps(self, group: Group, read_bases: Counts | None, called_bases: Counts | None, entries: Integers) -> Snps:
        nothing = np.zeros((4, len(entries)), np.int64)
        reads = nothing if read_bases is None else read_bases[:, entries].astype(np.int64)
        called = nothing if called_bases is None else called_bases[:, entries].astype(np.int64)
        depths, thresholds = self._steps[group.rule]
        least = thresholds[np.searchsorted(depths, reads.sum(axis=0), "right") - 1]
        is_allele = reads + called >= least
        if group.rule.min_count is None:
            is_allele |= called > 0
        return Snps(reads + called, is_allele)
