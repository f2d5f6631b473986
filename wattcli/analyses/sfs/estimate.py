"""Turns the evidence of a run into each group's spectrum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattcli.analyses.sfs import mixture, patterns
from wattcli.analyses.sfs.errors import errors_of_group
from wattcli.analyses.sfs.evidence import MAY_BE_SNP, Part, Patterns, SpectrumEvidence
from wattcli.analyses.sfs.likelihoods import SiteLikelihood, Sites
from wattcli.analyses.sfs.support import Support
from wattcli.base.arrays import Floats
from wattcli.counting.plan import Group, Plan
from wattcli.design.units import Design, lineages
from wattcli.sampling.sites import SiteSample
from wattcli.theory.spectrum import project_sites

_FEWEST_TO_JUDGE = 100  # singletons; the noise of fewer is greater than any leaning
_CLEAR_SNP = 1e-6  # a site is surely a SNP if it is this much less likely without any variation


class Estimate(NamedTuple):
    """The spectrum of the sites of one group and karyotype.

    Attributes:
        sites: by derived copies, from none to all. Without an outgroup, only its folded sum has a meaning.
        seen: the mean number of lineages that a site's data come from.
        sampling: how many SNPs each of those that were looked at stands for.
        leaning: the share by which the singletons rise if the expected shape has more rare alleles.
    """

    sites: Floats
    seen: float
    sampling: float = 1.0
    leaning: float = 0.0


@dataclass(frozen=True)
class Estimator:
    """Estimates spectra from the `evidence` of a run with this `plan`."""

    plan: Plan
    evidence: SpectrumEvidence
    unfolded: bool

    def karyotypes(self, number: int) -> list[int]:
        """Those under which the group with this number has sites."""
        with_patterns = [
            part for part, held in self.evidence.patterns.items() if any(each.sites.any() for each in held)
        ]
        return sorted({part.karyotype for part in [*with_patterns, *self.evidence.stratified] if part.group == number})

    def estimate(self, number: int, karyotype: int, size: int) -> Estimate:
        """The spectrum for a sample of `size` lineages: two or more, and no more than the design has."""
        group = self.plan.groups[number]
        design = group.population.designs[karyotype]
        support = Support(lineages(design), group.spectrum, unfolded=self.unfolded)
        if held := self.evidence.patterns.get(Part(number, karyotype)):
            found = Patterns.joined(held)
            seen = float(np.average(np.minimum(found.called, support.lineages), weights=found.sites))
            return Estimate(project_sites(patterns.sites_by_class(found, support), size), seen)
        parts = [part for side in (False, True) if (part := Part(number, karyotype, side)) in self.evidence.stratified]
        return self._from_samples(group, design, support, [self.evidence.take_sample(part) for part in parts], size)

    def _from_samples(
        self, group: Group, design: Design, support: Support, samples: Sequence[SiteSample], size: int
    ) -> Estimate:
        errors, cannot_tell = errors_of_group(self.plan, group, samples[0])
        keeps_to_rule = cannot_tell or group.rule.min_count is not None or group.rule.listed_only
        site_likelihood = SiteLikelihood(group, design, support, errors, keeps_to_rule)
        expected = support.expected_columns()
        room = sum(len(sample.keys) + 1 for sample in samples)
        likelihoods, weights, filled = np.empty((room, len(expected))), np.empty(room), 0
        for sample in samples:
            for rows in site_likelihood.rows(self._described(group, sample)):
                own = slice(filled, filled + len(rows.weights))
                likelihoods[own], weights[own], filled = rows.likelihoods, rows.weights, own.stop
        likelihoods, weights = likelihoods[:filled], weights[:filled]
        is_snp = likelihoods @ (expected == 0) < _CLEAR_SNP * (likelihoods @ expected)
        sampling = float(weights[is_snp].mean()) if is_snp.any() else 1.0
        sites, other_sites = (
            support.sites_by_class(mixture.fit(likelihoods, weights, shape, sampling)[1], size)
            for shape in (expected, support.expected_columns(steeper=True))
        )
        leaning = float(other_sites[1] - sites[1]) / max(float(sites[1]), _FEWEST_TO_JUDGE)
        return Estimate(sites, _lineages_seen(group, design, samples), sampling, leaning)

    def _described(self, group: Group, sample: SiteSample) -> Sites:
        assert sample.labels is not None
        ancestral = (sample.labels % MAY_BE_SNP).astype(np.int8) - 1 if self.unfolded else None
        return Sites(sample, ancestral, sample.labels >= MAY_BE_SNP if group.rule.listed_only else None)


def _lineages_seen(group: Group, design: Design, samples: Sequence[SiteSample]) -> float:
    """Roughly: what is seen of relatives is added up as if they were unrelated."""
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
