"""Sums the chances of the patterns ABBA and BABA, when one copy is drawn from each of four populations.

Each chance is a sum of products with one base frequency from each population. So it is unbiased if the frequencies are,
and that takes only one read in each population, with the mean errors taken out. No threshold is needed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wattcli.analyses.compare.sets import CellCutter, GroupSet, last_entries, sums_between, used_cells
from wattcli.base.arrays import Counts, Flags, Floats
from wattcli.base.fixed_point import UNIT_BITS, split_words
from wattcli.counting._calls import Status
from wattcli.counting.cells import Cells
from wattcli.counting.collector import Collector
from wattcli.counting.counter import GroupSites
from wattcli.counting.plan import Plan
from wattcli.counting.schema import SITES, SNPS, Schema, Sum
from wattcli.readers.block import BASES, Block

# Its SNPs are the sites at which the first two populations show two bases between them, and so do the last two.
AMONG_FOUR = Schema([SITES, SNPS, Sum("abba", signed=True), Sum("baba", signed=True)])


class _Observed(NamedTuple):
    """What one group shows at the entries of a block."""

    sites: Counts  # how many usable ones each entry stands for
    frequencies: Floats  # base × entry
    is_seen: Flags  # base × entry


class QuartetCollector(Collector):
    """Makes the cells of these `quartets` of a plan's groups."""

    replaces_cells = True

    def __init__(self, plan: Plan, quartets: Sequence[GroupSet]) -> None:
        self._plan, self._quartets = plan, quartets
        self._wanted = {number for quartet in quartets for number in quartet.numbers}
        self._observed: dict[int, _Observed] = {}
        self._may_vary = np.zeros(0, bool)
        self.needs_single_sites = plan.layout.by == "sites"  # each quartet then has windows of its own
        self.end_task()

    def end_task(self) -> None:
        self._cutters = [CellCutter(self._plan) for _ in self._quartets]

    def add(self, sites: GroupSites) -> None:
        self._may_vary = sites.status != Status.UNLISTED
        if sites.number in self._wanted:
            self._observed[sites.number] = _observed(sites)

    def end_block(self, block: Block, cells: list[Cells]) -> list[Cells]:
        cells = []
        for quartet, cutter in zip(self._quartets, self._cutters, strict=True):
            a, b, c, d = (self._observed[number] for number in quartet.numbers)
            sites = np.minimum.reduce([a.sites, b.sites, c.sites, d.sites])
            open_sites = sites * self._may_vary
            sums = [sites, open_sites * (_show_two_bases(a, b) & _show_two_bases(c, d))]
            for chances in abba_and_baba(a.frequencies, b.frequencies, c.frequencies, d.frequencies):
                sums += split_words(np.rint(np.ldexp(chances, UNIT_BITS)).astype(np.int64) * open_sites)
            cuts, edges = cutter.cuts(block.keys, sites > 0)
            words = np.column_stack([sums_between(values, edges) for values in sums])
            cells.append(used_cells(AMONG_FOUR, block.keys, cuts, last_entries(sites > 0, edges), words))
        return cells


def abba_and_baba(a: Floats, b: Floats, c: Floats, d: Floats) -> tuple[Floats, Floats]:
    """The chance of each pattern, for any two bases, from four populations' frequencies as base × site."""
    ad, bc = a * d, b * c
    all_alike = (ad * bc).sum(axis=0)
    return ad.sum(axis=0) * bc.sum(axis=0) - all_alike, (a * c).sum(axis=0) * (b * d).sum(axis=0) - all_alike


def _observed(sites: GroupSites) -> _Observed:
    population, rule, block = sites.group.population, sites.group.rule, sites.block
    copies = np.zeros((BASES, len(block.keys)))
    is_seen = np.zeros(copies.shape, bool)
    if population.called_channel is not None:
        copies += block.bases[population.called_channel]
        is_seen |= block.bases[population.called_channel] > 0
    if population.read_channel is not None:
        letters = rule.wrong_bases + 1  # only the first two under --transversions-only
        reads, wrong_share = block.bases[population.read_channel, :letters], rule.error_rate / rule.wrong_bases
        copies[:letters] += (reads - wrong_share * sites.calls.reads) / (1 - letters * wrong_share)
        is_seen[:letters] |= reads > 0
    depths = sites.calls.reads + sites.calls.called  # 0 where a site is left out
    copies *= (depths > 0) / np.maximum(depths, 1)
    return _Observed(sites.calls.sites.copy(), copies, is_seen)


def _show_two_bases(one: _Observed, other: _Observed) -> Flags:
    return (one.is_seen | other.is_seen).sum(axis=0, dtype=np.uint8) > 1
