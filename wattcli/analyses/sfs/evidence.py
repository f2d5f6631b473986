"""What is kept of each group's sites as they pass. Its size is bounded, and any split of the work gives the same."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattcli.analyses.outgroup.bases import NO_BASE, Outgroup
from wattcli.analyses.sfs.support import column_count
from wattcli.base.arrays import Counts, Floats, Integers
from wattcli.counting.calls import Calls
from wattcli.counting.plan import Group, Plan
from wattcli.design.study import Population
from wattcli.design.units import Founders, lineages
from wattcli.readers.block import Block
from wattcli.readers.inputs import Inputs
from wattcli.sampling.sites import QUALITY_EDGES, SiteSample
from wattcli.sampling.strata import STRATA, Quotas, Stratified, Stratifier

_MOST_QUOTA, _LEAST_QUOTA = 25_000, 500  # sites of each stratum
_QUOTA_TIMES_WIDTH = 1_000_000  # where the width is the numbers that a site takes: two per sample, or one per class
_COUNT_BITS = 32
_PARTS_BETWEEN_JOINS = 32


class Part(NamedTuple):
    """The sites of one group and karyotype. With an outgroup, those whose commonest base is not its own are apart."""

    group: int
    karyotype: int
    is_mostly_derived: bool = False


@dataclass(frozen=True)
class Patterns:
    """How many sites have each number of called copies, and of those that have the rarer, or the derived, allele."""

    codes: Integers  # rising; each holds both numbers
    sites: Integers

    @property
    def called(self) -> Integers:
        return self.codes >> _COUNT_BITS

    @property
    def counts(self) -> Integers:
        return self.codes & ((1 << _COUNT_BITS) - 1)

    @staticmethod
    def of(called: Counts, counts: Counts, sites: Counts) -> "Patterns":
        """The patterns of some entries, each of which stands for so many `sites`."""
        varies = np.flatnonzero(counts * (sites > 0))
        by_called = np.bincount(called, sites * (counts == 0)).astype(np.int64)  # spares sorting most entries
        present = np.flatnonzero(by_called)
        codes = called[varies].astype(np.int64) << _COUNT_BITS | counts[varies]
        parts = [Patterns(present << _COUNT_BITS, by_called[present]), Patterns(codes, sites[varies].astype(np.int64))]
        return Patterns.joined(parts)

    @staticmethod
    def joined(parts: "list[Patterns]") -> "Patterns":
        codes, which = np.unique(np.concatenate([part.codes for part in parts]), return_inverse=True)
        sites = np.bincount(which, np.concatenate([part.sites for part in parts]), len(codes))
        return Patterns(codes, sites.astype(np.int64))


@dataclass(frozen=True)
class _EvenQuotas(Quotas):
    """`scale` sites of every stratum. Common alleles need as many as rare ones, as they fill more classes."""

    def rates(self, sites_by_stratum: Integers) -> Floats:
        return self.scale / np.maximum(sites_by_stratum, 1)


def _has_patterns(population: Population, min_count: int | str | None, listed_only: bool) -> bool:
    """Whether a site's counts of called copies say all that there is to know of it."""
    units = [unit for design in population.designs for unit in design]
    all_alike = all(unit.called and unit.founders == Founders(unit.copies) for unit in units)
    return all_alike and min_count in (None, "auto", 1) and not listed_only


def with_needed_detail(inputs: Inputs, min_count: int | str, listed_only: bool) -> Inputs:
    """The inputs, set to give detailed blocks unless patterns serve every population under this rule."""
    if all(_has_patterns(population, min_count, listed_only) for population in inputs.study.populations):
        return inputs
    return replace(inputs, quality_edges=QUALITY_EDGES)


def _quotas(group: Group, unfolded: bool) -> Quotas:
    population = group.population
    columns = column_count(max(map(lineages, population.designs)), unfolded)
    width = max(2 * len(population.sample_indexes), columns)
    return _EvenQuotas(min(max(_QUOTA_TIMES_WIDTH // width, _LEAST_QUOTA), _MOST_QUOTA))


@dataclass
class SpectrumEvidence:
    """The patterns, or the stratified sites, of each `Part`. Lists hold what has not been joined yet."""

    quotas: list[Quotas]  # by group
    patterns: dict[Part, list[Patterns]] = field(default_factory=dict)
    stratified: dict[Part, list[Stratified]] = field(default_factory=dict)

    @staticmethod
    def empty(plan: Plan) -> "SpectrumEvidence":
        return SpectrumEvidence([_quotas(group, plan.spectra == "unfolded") for group in plan.groups])

    def add_patterns(self, part: Part, more: Patterns) -> None:
        held = self.patterns.setdefault(part, [])
        held.append(more)
        if len(held) > _PARTS_BETWEEN_JOINS:
            held[:] = [Patterns.joined(held)]

    def add_stratified(self, part: Part, more: Stratified) -> None:
        held = self.stratified.setdefault(part, [])
        held.append(more)
        waiting = sum(len(each.candidates.keys) for each in held[1:])
        if len(held) > _PARTS_BETWEEN_JOINS or waiting > self.quotas[part.group].scale:
            held[:] = [self._thinned(part)]

    def add(self, other: "SpectrumEvidence") -> None:
        for part, patterns in other.patterns.items():
            self.add_patterns(part, Patterns.joined(patterns))
        for part in other.stratified:
            self.add_stratified(part, other._thinned(part))

    def take_sample(self, part: Part) -> SiteSample:
        """The weighted sample of a part's sites, which is not held any longer."""
        sample = self._thinned(part).sample()
        del self.stratified[part]
        return sample

    def _thinned(self, part: Part) -> Stratified:
        held = self.stratified[part]
        rates = self.quotas[part.group].rates(np.sum([each.by_stratum() for each in held], axis=0))
        held[:] = [each.thinned(rates) for each in held]
        return Stratified.joined(held) if len(held) > 1 else held[0]


class Gatherer:
    """Takes the evidence from the very sites that a run with this `plan` counts.

    Blocks must be detailed unless all groups have patterns, and may hold runs only if there is no `outgroup`.
    """

    def __init__(self, plan: Plan, outgroup: Outgroup | None) -> None:
        self._plan, self._outgroup = plan, outgroup
        self._has_patterns = [
            _has_patterns(each.population, each.rule.min_count, each.rule.listed_only) for each in plan.groups
        ]
        self._counted: dict[Part, Integers] = {}  # by stratum, over all tasks, as they will be joined in the end
        self._ancestral: NDArray[np.int8] | None = None  # of the current block

    def add(self, evidence: SpectrumEvidence, number: int, block: Block, calls: Calls) -> None:
        """Adds the sites of the group with this number. Each block's groups must come in order."""
        if self._outgroup and number == 0:
            self._ancestral = self._outgroup.bases(self._plan.genome, block.keys)
        if calls.sites.any():
            gather = self._count_patterns if self._has_patterns[number] else self._stratify
            gather(evidence, Part(number, block.karyotype), block, calls)

    def _count_patterns(self, evidence: SpectrumEvidence, part: Part, block: Block, calls: Calls) -> None:
        ancestral = self._ancestral
        bases, sites = block.bases[self._plan.groups[part.group].population.called_channel], calls.sites
        snps = np.flatnonzero(calls.snps)
        if ancestral is None:
            counts = np.zeros_like(sites)
            counts[snps] = np.sort(bases[:, snps], axis=0)[-2]
        else:
            ancestral_copies = bases[ancestral, np.arange(len(sites))]
            counts, sites = calls.called - ancestral_copies, sites * (ancestral != NO_BASE)
            derived_alleles = np.count_nonzero(bases[:, snps], axis=0) - (ancestral_copies[snps] > 0)
            sites[snps[derived_alleles > 1]] = 0
        evidence.add_patterns(part, Patterns.of(calls.called, counts, sites))

    def _stratify(self, evidence: SpectrumEvidence, part: Part, block: Block, calls: Calls) -> None:
        ancestral = self._ancestral
        population = self._plan.groups[part.group].population
        open_sites = {part: calls.sites > 0}
        if ancestral is not None:
            channels = [each for each in (population.read_channel, population.called_channel) if each is not None]
            is_mostly_derived = block.bases[channels].sum(axis=0).argmax(axis=0) != ancestral
            is_open = open_sites[part] & (ancestral != NO_BASE)
            open_sites = {
                part._replace(is_mostly_derived=side): is_open & (is_mostly_derived == side) for side in (False, True)
            }
        for own_part, is_open in open_sites.items():
            if is_open.any():
                counted = self._counted.setdefault(own_part, np.zeros(STRATA, np.int64))
                stratifier = Stratifier(population, evidence.quotas[part.group], counted)
                stratifier.add(block, is_open)
                stratified = stratifier.finish()
                counted += stratified.by_stratum()
                evidence.add_stratified(own_part, stratified)
