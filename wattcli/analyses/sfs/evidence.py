"""What is kept of each group's sites as they pass. Its size is bounded, and any split of the work gives the same."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wattcli.analyses.sfs.support import column_count
from wattcli.base.arrays import Counts, Floats, Integers
from wattcli.counting.collector import Stored
from wattcli.counting.plan import Group, Plan
from wattcli.design.units import lineages
from wattcli.sampling.sites import SiteSample
from wattcli.sampling.strata import Quotas, Stratified

_MOST_QUOTA, _LEAST_QUOTA = 25_000, 500  # sites of each stratum
_QUOTA_TIMES_WIDTH = 1_000_000  # where the width is the numbers that a site takes: two per sample, or one per class
_COUNT_BITS = 32
# A sampled site's label is its ancestral base plus one, or 0 without one; and this bit if it may be a SNP.
MAY_BE_SNP = 8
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
    def empty(plan: Plan, unfolded: bool) -> "SpectrumEvidence":
        return SpectrumEvidence([_quotas(group, unfolded) for group in plan.groups])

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

    def stored(self) -> Stored:
        arrays: dict[str, np.ndarray] = {}
        for number, held in enumerate(self.patterns.values()):
            arrays |= {f"patterns/{number}/{name}": array for name, array in vars(Patterns.joined(held)).items()}
        for number, part in enumerate(self.stratified):
            arrays |= {f"stratified/{number}/{name}": array for name, array in self._thinned(part).arrays().items()}
        return Stored({"patterns": list(self.patterns), "stratified": list(self.stratified)}, arrays)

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
