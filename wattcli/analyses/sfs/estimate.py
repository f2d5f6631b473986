"""Turns the evidence of a run into spectra."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from wattcli.analyses.sfs import mixture, patterns
from wattcli.analyses.sfs.bootstrap import Draws, resampled_weights
from wattcli.analyses.sfs.evidence import Part, Patterns, Sides, SpectrumEvidence
from wattcli.analyses.sfs.likelihoods import SiteLikelihood
from wattcli.analyses.sfs.support import Support
from wattcli.base.arrays import Floats
from wattcli.counting.plan import Group, Plan
from wattcli.design.units import lineages
from wattcli.sampling.sites import SiteSample

_FEWEST_TO_JUDGE = 100  # singletons; the noise of fewer is greater than any leaning
_CLEAR_SNP = 1e-6  # a site is surely a SNP if it is this much less likely without any variation


class Resolution(NamedTuple):
    """How well the data of one side settle its classes.

    Attributes:
        seen: the mean number of lineages that a site's data come from.
        sampling: how many SNPs each of those that were looked at stands for.
        leaning: the share by which the singletons rise if the expected shape has more rare alleles.
    """

    seen: float
    sampling: float = 1.0
    leaning: float = 0.0


class Estimate(NamedTuple):
    """The spectrum of the sites of one karyotype.

    Attributes:
        sites: by replicate, and then by each side's derived copies, from none to all. Without an outgroup, only its
            folded sum has a meaning.
        resolutions: by side.
    """

    sites: Floats
    resolutions: list[Resolution]


class ColumnFit:
    """The columns of a `support`, fitted to the `likelihoods` of some rows.

    Each row stands for its weight in sites: a count if the weights `are_exact`, and else those that it was drawn for.
    """

    def __init__(self, support: Support, likelihoods: Floats, weights: Floats, are_exact: bool = False) -> None:
        self._support, self._likelihoods, self._weights = support, likelihoods, weights
        self._expected = support.expected_columns()
        is_snp = likelihoods @ (self._expected == 0) < _CLEAR_SNP * (likelihoods @ self._expected)
        self.sampling = float(weights[is_snp].mean()) if is_snp.any() and not are_exact else 1.0
        self._sizes, self._sites = mixture.fit(likelihoods, weights, self._expected, self.sampling)

    def sites(self, weights: Floats) -> Floats:
        """The sites of each column, if the rows have these weights."""
        if np.array_equal(weights, self._weights):
            return self._sites
        if not weights.any():
            return np.zeros_like(self._sites)
        return mixture.fit(self._likelihoods, weights, self._expected, self.sampling, start=self._sizes)[1]

    def resolution(self, seen: float, size: int) -> Resolution:
        """That of a spectrum for `size` lineages."""
        steeper = self._support.expected_columns(steeper=True)
        _, other_sites = mixture.fit(self._likelihoods, self._weights, steeper, self.sampling, start=self._sizes)
        singletons, other_singletons = (
            self._support.sites_by_class(own, size)[1] for own in (self._sites, other_sites)
        )
        return Resolution(seen, self.sampling, float(other_singletons - singletons) / max(singletons, _FEWEST_TO_JUDGE))


@dataclass(frozen=True)
class Estimator:
    """Estimates spectra of one side from the `evidence` of a run with this `plan`, for each row of the `draws`."""

    plan: Plan
    evidence: SpectrumEvidence
    unfolded: bool
    draws: Draws

    def estimate(self, spectrum: int, sides: Sides, karyotype: int, sizes: Sequence[int]) -> Estimate:
        """The spectrum with this number, for `sizes` lineages: two or more, and no more than the designs have."""
        supports = [
            Support(lineages(side.population.designs[karyotype]), side.spectrum, self.unfolded) for side in sides
        ]
        if held := self.evidence.patterns.get(Part(spectrum, karyotype)):
            found = Patterns.joined(held)
            seen = (np.minimum(called, own.lineages) for called, own in zip(found.called, supports, strict=True))
            resolutions = [Resolution(float(np.average(own, weights=found.sites))) for own in seen]
            return Estimate(np.array(self._from_patterns(found, supports, sizes)), resolutions)
        both_parts = Part(spectrum, karyotype, False), Part(spectrum, karyotype, True)
        samples = {part: self.evidence.take_sample(part) for part in both_parts if part in self.evidence.stratified}
        return self._from_samples(sides, karyotype, supports, list(samples.values()), self._weights(samples), sizes)

    def _weights(self, samples: dict[Part, SiteSample]) -> Iterator[Floats]:
        """For each replicate, the weights of all the samples' sites in turn."""
        block_size, by_lot = self.plan.layout.section_length, self.evidence.by_lot
        by_sample = [
            resampled_weights(sample, by_lot[part], block_size, self.draws) if by_lot else [sample.weights]
            for part, sample in samples.items()
        ]
        return map(np.concatenate, zip(*by_sample, strict=True))

    def _from_patterns(self, found: Patterns, supports: Sequence[Support], sizes: Sequence[int]) -> list[Floats]:
        return [patterns.sites_by_class(each, supports[0], sizes[0]) for each in found.resampled(self.draws)]

    def _from_samples(
        self,
        sides: Sides,
        karyotype: int,
        supports: Sequence[Support],
        samples: Sequence[SiteSample],
        weights: Iterator[Floats],
        sizes: Sequence[int],
    ) -> Estimate:
        (group,), (support,), (size,) = sides, supports, sizes
        likelihood = SiteLikelihood(self.plan, group, karyotype, support, samples[0])
        likelihoods, row_of_site = likelihood.rows(samples)
        row_weights = (np.bincount(row_of_site, own, len(likelihoods)).astype(float) for own in weights)
        data_weights = next(row_weights)
        fit = ColumnFit(support, likelihoods, data_weights)
        sites = [support.sites_by_class(fit.sites(own), size) for own in chain([data_weights], row_weights)]
        return Estimate(np.array(sites), [fit.resolution(lineages_seen(group, karyotype, samples), size)])


def lineages_seen(group: Group, karyotype: int, samples: Sequence[SiteSample]) -> float:
    """At the mean site, roughly: what is seen of relatives is added up as if they were unrelated."""
    design = group.population.designs[karyotype]
    unit_of = {unit.sample_index: unit for unit in design}
    seen = 0.0
    for place, index in enumerate(group.population.sample_indexes):
        if unit := unit_of.get(index):
            distinct = unit.copies - unit.founders.copies + unit.founders.lineages * (1 - unit.founders.inbreeding / 2)
            for sample in samples:
                depths = sample.counts[:, place].sum(axis=(1, 2), dtype=np.int64)
                shares = np.minimum(depths / unit.copies, 1) if unit.called else 1 - (1 - 1 / distinct) ** depths
                seen += distinct * float(sample.weights @ shares)
    return min(seen / math.fsum(sample.weights.sum() for sample in samples), lineages(design))
