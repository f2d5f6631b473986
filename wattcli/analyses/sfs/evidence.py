"""What is kept of the sites as they pass. Its size is bounded, and any split of the work gives the same.

A spectrum has one *side* for each of its populations: a group of the plan.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wattcli.analyses.sfs.bootstrap import LOTS, Draws
from wattcli.analyses.sfs.support import column_count
from wattcli.base.arrays import Flags, Floats, Integers
from wattcli.counting.collector import Stored
from wattcli.counting.plan import Group
from wattcli.design.units import lineages
from wattcli.sampling.sites import SiteSample
from wattcli.sampling.strata import Quotas, Stratified

_MOST_QUOTA, _LEAST_QUOTA = 25_000, 500  # sites of each stratum
_QUOTA_TIMES_WIDTH = 1_000_000  # where the width is the numbers that a site takes: two per sample, or one per class
# A sampled site's label is its ancestral base plus one, or 0 without one; and this bit if it may be a SNP.
MAY_BE_SNP = 8
_PARTS_BETWEEN_JOINS = 32

Sides = Sequence[Group]


class Part(NamedTuple):
    """The sites of one spectrum and karyotype. Those whose commonest base is not the outgroup's are apart."""

    spectrum: int
    karyotype: int
    is_mostly_derived: bool = False


@dataclass(frozen=True)
class Patterns:
    """How many sites of called genotypes there are of each kind.

    Attributes:
        kinds: a column for each kind. It holds the bootstrap's lot; then for each side, the called copies, and how many
            of those have the rarer or the derived allele.
        sites: of each kind.
    """

    kinds: Integers
    sites: Integers

    @property
    def lots(self) -> Integers:
        return self.kinds[0]

    @property
    def called(self) -> Integers:
        """By side and kind."""
        return self.kinds[1::2]

    @property
    def counts(self) -> Integers:
        """By side and kind."""
        return self.kinds[2::2]

    @staticmethod
    def of(kinds: np.ndarray, sites: np.ndarray) -> "Patterns":
        """The same, with each kind that has sites just once, and in order."""
        kinds, sites = _like_neighbours_joined(kinds, sites)  # spares sorting most entries of a block
        order = np.flatnonzero(sites)
        order = order[np.lexsort(kinds[:, order])]
        return Patterns(*_like_neighbours_joined(kinds[:, order], sites[order]))

    @staticmethod
    def joined(parts: "Sequence[Patterns]") -> "Patterns":
        return Patterns.of(np.hstack([part.kinds for part in parts]), np.concatenate([part.sites for part in parts]))

    def resampled(self, draws: Draws) -> "Iterator[Patterns]":
        """The patterns of each replicate, all in one lot."""
        starts = _starts_of_runs(self.kinds[1:])  # the lot is the last key of the order
        kinds = np.vstack([np.zeros_like(starts), self.kinds[1:, starts]])
        for times in draws:
            sites = np.add.reduceat(self.sites * times[self.lots], starts)
            yield Patterns(kinds[:, sites > 0], sites[sites > 0])


def _starts_of_runs(kinds: np.ndarray) -> Integers:
    is_new = np.ones(kinds.shape[1], bool)
    is_new[1:] = (kinds[:, 1:] != kinds[:, :-1]).any(axis=0)
    return np.flatnonzero(is_new)


def _like_neighbours_joined(kinds: np.ndarray, sites: np.ndarray) -> tuple[Integers, Integers]:
    starts = _starts_of_runs(kinds)
    return kinds[:, starts].astype(np.int64), np.add.reduceat(sites, starts, dtype=np.int64)


@dataclass(frozen=True)
class _EvenQuotas(Quotas):
    """`scale` sites of every stratum. Common alleles need as many as rare ones, as they fill more classes."""

    def rates(self, sites_by_stratum: Integers) -> Floats:
        return self.scale / np.maximum(sites_by_stratum, 1)


def _quotas(sides: Sides, unfolded: bool) -> Quotas:
    populations = [side.population for side in sides]
    columns = sum(column_count(max(map(lineages, each.designs)), unfolded) for each in populations)
    width = max(2 * sum(len(each.sample_indexes) for each in populations), columns)
    return _EvenQuotas(min(max(_QUOTA_TIMES_WIDTH // width, _LEAST_QUOTA), _MOST_QUOTA))


@dataclass
class SpectrumEvidence:
    """The patterns, or the stratified sites, of each `Part`. Lists hold what has not been joined yet."""

    quotas: list[Quotas]  # by spectrum
    patterns: dict[Part, list[Patterns]] = field(default_factory=dict)
    stratified: dict[Part, list[Stratified]] = field(default_factory=dict)
    by_lot: dict[Part, Integers] = field(default_factory=dict)  # for a bootstrap: all those sites, by odd reads too

    @staticmethod
    def empty(spectra: Sequence[Sides], unfolded: bool) -> "SpectrumEvidence":
        return SpectrumEvidence([_quotas(sides, unfolded) for sides in spectra])

    def add_patterns(self, part: Part, more: Patterns) -> None:
        held = self.patterns.setdefault(part, [])
        held.append(more)
        if len(held) % _PARTS_BETWEEN_JOINS == 0 and sum(len(each.sites) for each in held[1:]) > len(held[0].sites):
            held[:] = [Patterns.joined(held)]

    def add_stratified(self, part: Part, more: Stratified) -> None:
        held = self.stratified.setdefault(part, [])
        held.append(more)
        waiting = sum(len(each.candidates.keys) for each in held[1:])
        if len(held) > _PARTS_BETWEEN_JOINS or waiting > self.quotas[part.spectrum].scale:
            held[:] = [self._thinned(part)]

    def add_by_lot(self, part: Part, more: Integers) -> None:
        self.by_lot[part] = self.by_lot.get(part, 0) + more

    def add(self, other: "SpectrumEvidence") -> None:
        for part, patterns in other.patterns.items():
            self.add_patterns(part, Patterns.joined(patterns))
        for part in other.stratified:
            self.add_stratified(part, other._thinned(part))
        for part, sites in other.by_lot.items():
            self.add_by_lot(part, sites)

    def stored(self) -> Stored:
        arrays: dict[str, np.ndarray] = {}
        for number, held in enumerate(self.patterns.values()):
            arrays |= {f"patterns/{number}/{name}": array for name, array in vars(Patterns.joined(held)).items()}
        for number, part in enumerate(self.stratified):
            arrays |= {f"stratified/{number}/{name}": array for name, array in self._thinned(part).arrays().items()}
            if part in self.by_lot:
                arrays[f"by_lot/{number}"] = self.by_lot[part]
        return Stored({"patterns": list(self.patterns), "stratified": list(self.stratified)}, arrays)

    def karyotypes(self, spectrum: int) -> list[int]:
        """Those under which the spectrum with this number has sites."""
        return sorted({part.karyotype for part in [*self.patterns, *self.stratified] if part.spectrum == spectrum})

    def lots_with_sites(self) -> Flags:
        """Whether any spectrum has a site in each lot of a bootstrap."""
        has_sites = np.zeros(LOTS, bool)
        for held in self.patterns.values():
            has_sites[Patterns.joined(held).lots] = True
        for sites in self.by_lot.values():
            has_sites |= sites.any(axis=1)
        return has_sites

    def take_sample(self, part: Part) -> SiteSample:
        """The weighted sample of a part's sites, which is not held any longer."""
        sample = self._thinned(part).sample()
        del self.stratified[part]
        return sample

    def _thinned(self, part: Part) -> Stratified:
        held = self.stratified[part]
        rates = self.quotas[part.spectrum].rates(np.sum([each.by_stratum() for each in held], axis=0))
        held[:] = [each.thinned(rates) for each in held]
        return Stratified.joined(held) if len(held) > 1 else held[0]
