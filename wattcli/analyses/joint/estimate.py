"""Turns the evidence of a run into joint spectra."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from wattcli.analyses.joint import genotypes
from wattcli.analyses.joint.reads import JointLikelihood, by_side
from wattcli.analyses.joint.table import JointFit
from wattcli.analyses.sfs.estimate import Estimate, Estimator, lineages_seen
from wattcli.analyses.sfs.evidence import Patterns, Sides
from wattcli.analyses.sfs.likelihoods import SiteLikelihood
from wattcli.analyses.sfs.support import Support
from wattcli.base.arrays import Floats
from wattcli.sampling.sites import SiteSample


class JointEstimator(Estimator):
    """Estimates spectra of two sides."""

    def _from_patterns(self, found: Patterns, supports: Sequence[Support], sizes: Sequence[int]) -> list[Floats]:
        can_project = np.all(found.called.min(axis=1) >= sizes)
        replicates = found.resampled(self.draws)
        return [
            genotypes.projected(each, sizes) if can_project else genotypes.fitted(each, supports, sizes)
            for each in replicates
        ]

    def _from_samples(
        self,
        sides: Sides,
        karyotype: int,
        supports: Sequence[Support],
        samples: Sequence[SiteSample],
        weights: Iterator[Floats],
        sizes: Sequence[int],
    ) -> Estimate:
        first_samples = len(sides[0].population.sample_indexes)
        of_sides = list(zip(*(by_side(sample, first_samples) for sample in samples), strict=True))
        likelihoods = [
            SiteLikelihood(self.plan, side, karyotype, support, own[0])
            for side, support, own in zip(sides, supports, of_sides, strict=True)
        ]
        joint, data_weights = JointLikelihood(self.plan, likelihoods), next(weights)
        first_places = np.cumsum([0, *(len(sample.keys) for sample in samples)])
        fit = JointFit(supports, sizes, chain(*map(joint.parts, samples, first_places)), data_weights)
        sites = np.array([fit.sites(own) for own in chain([data_weights], weights)])
        resolutions = [
            margin.resolution(lineages_seen(side, karyotype, own), size)
            for margin, side, own, size in zip(fit.margins, sides, of_sides, sizes, strict=True)
        ]
        return Estimate(sites, resolutions)
