"""Sums the divergence between populations, with no threshold: errors cancel instead.

At a site, let f be a population's base frequencies and H the share of its pairs of observations that differ, both
with the mean errors taken out. A share s of those pairs is of one lineage. With the site's own estimate of π, from
the SNP rule, what the errors at this very site have added to H is

    excess = H - (1 - s) π.

They add half of each population's excess to the chance that an observation of each differ. So

    d_xy = 1 - f₁·f₂ - (excess₁ + excess₂) / 2,    d_a = d_xy - (π₁ + π₂) / 2.

In d_a, π is left with the small weight s. For called genotypes the excess is 0.

Two reads of one individual make no pair, unless it is the whole population. How often they differ depends on
inbreeding, duplicates and collapsed repeats, and any misfit there would pass for divergence.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wattcli.analyses.compare._pairs import Sides, same_lineage_pairs
from wattcli.analyses.compare.pairs import BETWEEN
from wattcli.analyses.compare.sets import CellCutter, GroupSet, used_cells
from wattcli.base.arrays import Counts, Integers
from wattcli.base.fixed_point import UNIT_BITS
from wattcli.base.genome import Keys
from wattcli.counting.cells import Cells
from wattcli.counting.collector import Collector
from wattcli.counting.counter import GroupSites
from wattcli.counting.plan import Group, Plan
from wattcli.design.kinship import Member
from wattcli.design.units import Design
from wattcli.readers.block import Block
from wattcli.readers.detail import DetailedBlock
from wattcli.theory import spectrum
from wattcli.theory.kernel_types import Expected
from wattcli.theory.shared_lineages import SharedLineages, shared_lineages


def needs_each_sample(members: Sequence[Member]) -> bool:
    """Whether a comparison of a study with these sequenced members needs `DetailedBlock`s."""
    sizes = Counter(member.population for member in members)
    return any(not member.called and member.individuals == 1 and sizes[member.population] > 1 for member in members)


class _Pairing(NamedTuple):
    """Which of a population's observations are paired, under one karyotype."""

    individuals: list[int]  # the sample indexes of those whose reads are not paired with each other
    shared: SharedLineages  # among the other pairs


def _pairing(design: Design, samples: Sequence[dict[str, Any]]) -> _Pairing:
    sequenced = [unit.sample_index for unit in design if unit.sample_index is not None]
    individuals = [i for i in sequenced if samples[i]["data"] == "reads" and samples[i]["pool_size"] == 1]
    if len(sequenced) == 1:
        individuals = []
    return _Pairing(individuals, shared_lineages(design, frozenset(individuals)))


class _Constants:
    """What holds for a group at every site."""

    def __init__(self, group: Group, samples: Sequence[dict[str, Any]]) -> None:
        self.pairing_by_karyotype = [_pairing(design, samples) for design in group.population.designs]
        self.pi_per_theta = spectrum.heterozygosity(group.spectrum) / spectrum.scale(group.spectrum)
        # The kernel knows four letters. Between two, a rate of 2e/3 hides as much of a difference as its e does.
        self.error_rate = group.rule.error_rate * (1.5 if group.rule.wrong_bases == 1 else 1)


class PairCollector(Collector):
    """Makes the cells of these `sets` of a plan's groups."""

    def __init__(self, plan: Plan, sets: Sequence[GroupSet], keeps_groups: bool = False) -> None:
        self._plan = plan
        self.replaces_cells = not keeps_groups  # else the groups' cells follow those of the sets
        self._sets = np.array([each.numbers for each in sets], np.int64)
        self._constants = [_Constants(group, plan.description.samples) for group in plan.groups]
        self._sides = Sides(len(plan.groups), capacity=0)
        self.needs_single_sites = plan.layout.by == "sites"  # each set then has windows of its own
        self.end_task()

    def end_task(self) -> None:
        self._cutters = [CellCutter(self._plan) for _ in self._sets]

    def add(self, sites: GroupSites) -> None:
        block, calls, expected = sites.block, sites.calls, sites.expected
        if self._sides.capacity < len(block.keys):
            self._sides = Sides(len(self._plan.groups), capacity=len(block.keys))
        group, constants = sites.group, self._constants[sites.number]
        population, pairing = group.population, constants.pairing_by_karyotype[block.karyotype]
        self._sides.describe(
            sites.number,
            read_bases=None if population.read_channel is None else block.bases[population.read_channel],
            called_bases=None if population.called_channel is None else block.bases[population.called_channel],
            individuals=[_bases_of(block, sample_index) for sample_index in pairing.individuals],
            status=sites.status,
            sites=calls.sites,
            snps=calls.snps,
            differences=np.ldexp(calls.observed["differences"], -UNIT_BITS),
            false_differences=expected[Expected.FALSE_DIFFERENCES],
            shown=expected[Expected.DIFFERENCES],
            pi_per_theta=constants.pi_per_theta,
            same_pairs=same_lineage_pairs(block.depths, *pairing.shared),
            error_rate=constants.error_rate,
            has_pi=group.has_pi,
        )

    def end_block(self, block: Block, cells: list[Cells]) -> list[Cells]:
        keys = block.keys
        if self._plan.layout.by != "sites":
            return self._cells(self._sets, keys, *self._cutters[0].cuts(keys)) + cells  # all pairs are cut alike
        cells = []
        for (first, second), cutter in zip(self._sets, self._cutters, strict=True):
            is_usable = self._sides.shared_sites(first, second, len(keys))
            cells += self._cells(np.array([[first, second]]), keys, *cutter.cuts(keys, is_usable))
        return cells

    def _cells(self, pairs: Integers, keys: Keys, cuts: Keys, edges: Integers) -> list[Cells]:
        lasts, words = self._sides.sum(BETWEEN, pairs, edges)
        return [used_cells(BETWEEN, keys, cuts, *own) for own in zip(lasts, words, strict=True)]


def _bases_of(block: Block, sample_index: int) -> Counts:
    """One sample's reads, as A, C, G, T × site. The pilot's blocks of a pipe are still split by quality."""
    assert isinstance(block, DetailedBlock)
    by_quality = block.detail[sample_index]
    return by_quality[0] if len(by_quality) == 1 else by_quality.sum(axis=0, dtype=np.uint32)
