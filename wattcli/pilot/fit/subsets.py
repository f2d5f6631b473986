"""Fits the spectrum of some of a population's sites, such as a class of coding sites."""

from collections.abc import Sequence
from typing import NamedTuple

from wattcli.design.units import Design
from wattcli.likelihood.snps import SnpLikelihood
from wattcli.pilot.fit import errors
from wattcli.pilot.fit.choice import FEWEST_LINEAGES
from wattcli.pilot.fit.free_fit import candidates_within_budget
from wattcli.pilot.fit.mixture import AsSnps, Mixture
from wattcli.pilot.fit.neutrality import FEWEST_TILES, NeutralityTests, critical_value
from wattcli.pilot.fit.newton import Fit, maximise
from wattcli.pilot.fit.parameters import OF_ERRORS
from wattcli.sampling.sites import SiteSample

# In standard errors. That is less than it takes to reject neutrality, as classes are expected to differ.
SIGNIFICANCE = 2.0
FEWEST_SNPS = 100


class SubsetFit(NamedTuple):
    """The `fit` of some sites, and the `strength` of the evidence that their spectrum is not that of the whole."""

    fit: Fit
    strength: float


def fit_subset(sites: SiteSample, design: Design, sample_indexes: Sequence[int], whole: Fit) -> SubsetFit | None:
    """Fits some `sites` of a population whose `whole` fit is known. None if they are too few.

    The errors stay those of the whole, which has more data, and whose errors are the ones that counting subtracts.
    """
    grid = whole.mixture.grid
    if grid.lineages < FEWEST_LINEAGES:
        return None
    snp_likelihood = SnpLikelihood(design, sample_indexes, grid.nodes)
    candidates = candidates_within_budget(sites, snp_likelihood)
    if candidates.tile_count < FEWEST_TILES:
        return None
    snps = AsSnps(grid, snp_likelihood(candidates, errors.mean_rates(whole)))
    mixture = Mixture(candidates, snps, whole.mixture.rates, whole.mixture.bases)
    own = maximise(mixture, whole.terms._replace(spectrum=True), whole.parameters, held=OF_ERRORS)
    if candidates.weights @ (1 - own.evaluation.error_chances) < FEWEST_SNPS:
        return None
    tests, of_whole = NeutralityTests(own), NeutralityTests(whole)
    critical = critical_value(SIGNIFICANCE, candidates.tile_count)
    strengths = (
        tests.unseen.strength(critical, of_whole.unseen.value),
        tests.rare.strength(critical, of_whole.rare.value),
    )
    return SubsetFit(own, max(strengths))
