"""Fits the spectrum of some of a population's sites, such as a class of coding sites."""

from collections.abc import Sequence

from wattcli.design.units import Design
from wattcli.likelihood.snps import SnpLikelihood
from wattcli.pilot.fit import errors
from wattcli.pilot.fit.choice import FEWEST_LINEAGES, candidates_within_budget
from wattcli.pilot.fit.climb import Fit, climb
from wattcli.pilot.fit.mixture import Mixture
from wattcli.pilot.fit.neutrality import FEWEST_TILES, SMALLEST_CHANGE, NeutralityTests
from wattcli.sampling.sites import SiteSample

# In standard errors. That is less than it takes to reject neutrality, as classes are expected to differ.
SIGNIFICANCE = 2.0
FEWEST_SNPS = 100


def fit_subset(sites: SiteSample, design: Design, sample_indexes: Sequence[int], whole: Fit) -> Fit | None:
    """The fit of these `sites`, or None unless their spectrum clearly differs from the population's `whole` fit.

    The errors stay those of the whole, which has more data, and whose errors are the ones that counting subtracts.
    """
    grid = whole.mixture.grid
    if grid.lineages < FEWEST_LINEAGES:
        return None
    snp_likelihood = SnpLikelihood(design, sample_indexes, grid.nodes)
    candidates = candidates_within_budget(sites, snp_likelihood)
    tiles = int(candidates.tiles.max(initial=-1)) + 1
    if tiles < FEWEST_TILES:
        return None
    snps = snp_likelihood(candidates, errors.mean_rates(whole))
    mixture = Mixture(candidates, grid, snps, None, whole.mixture.rates, whole.mixture.bases)
    own = climb(mixture, whole.freedom._replace(spectrum=True), whole.parameters, holds_errors=True)
    if candidates.weights @ (1 - own.evaluation.error_chances) < FEWEST_SNPS:
        return None
    tests, of_whole = NeutralityTests(own), NeutralityTests(whole)
    limit = SIGNIFICANCE * (1 + SIGNIFICANCE / (tiles - 1))  # about Student's quantile
    for contrast, usual in ((tests.unseen, of_whole.unseen), (tests.rare, of_whole.rare)):
        if abs(contrast.value - usual.value) > max(limit * contrast.error, SMALLEST_CHANGE):
            return own
    return None
