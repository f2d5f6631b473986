"""The first fit of a population's sites, in which the spectrum and the errors' spread are both free."""

from collections.abc import Sequence

import numpy as np

from wattcli.base.arrays import Flags, Floats
from wattcli.design.units import Design, lineages
from wattcli.likelihood.alleles import called_samples
from wattcli.likelihood.candidates import Candidates, candidates_of
from wattcli.likelihood.snps import SnpLikelihood
from wattcli.pilot.fit import errors, rates
from wattcli.pilot.fit.grid import Grid
from wattcli.pilot.fit.irregular import Irregularity, irregular_snps
from wattcli.pilot.fit.mixture import AsSnps, Evaluation, Mixture
from wattcli.pilot.fit.newton import Fit, maximise
from wattcli.pilot.fit.parameters import CLASSES, Terms
from wattcli.sampling.sites import SiteSample

_FEWEST_CANDIDATES, _MOST_CANDIDATES = 3000, 14_000
_WORK = 800_000  # candidates times the cost of each
_ROUGH_CANDIDATES = 2000
_MOST_ROUNDS = 8
_SETTLED = 0.02  # a relative change in the rates


def free_fit(
    sites: SiteSample, design: Design, sample_indexes: Sequence[int], irregularity: Irregularity, terms: Terms
) -> Fit:
    """Fits the parameters and the table of error rates in turn, after a rough fit of a few candidates.

    A table first takes some rare alleles for errors. The factors on the quality classes mend that, unless most errors
    are of one base change, as in damaged DNA. That change then fixes the factors, and the others need more rounds.
    """
    grid = Grid(lineages(design), _usual_depth(sites))
    snp_likelihood = SnpLikelihood(design, sample_indexes, grid.nodes)
    candidates = candidates_within_budget(sites, snp_likelihood)
    can_err = ~called_samples(design, sample_indexes)[:, None, None]
    bases = can_err * rates.reads_summed(candidates, candidates.weights)

    def as_snps(some: Candidates, table: Floats) -> AsSnps:
        irregular = irregular_snps(some, grid, design, sample_indexes, table, irregularity)
        return AsSnps(grid, snp_likelihood(some, table), irregular)

    table, few = can_err * rates.first_guess(candidates, can_err), candidates.thinned(_ROUGH_CANDIDATES)
    rough = maximise(Mixture(few, as_snps(few, table), table, bases), terms)
    snps = as_snps(candidates, errors.mean_rates(rough))
    mixture, parameters = Mixture(candidates, snps, table, bases), rough.parameters
    if not can_err.any():
        return maximise(mixture, terms, parameters)
    table = _better_table(mixture, parameters, mixture.evaluate(parameters), can_err)
    for _ in range(_MOST_ROUNDS):
        start = parameters.copy()
        start[CLASSES] = 0  # they are in the table now
        fit = maximise(Mixture(candidates, snps, table, bases), terms, start)
        by_change = np.sum(table * bases, axis=(0, 1))
        if by_change.max() < by_change.sum() / 2:
            break
        parameters, table = fit.parameters, _better_table(fit.mixture, fit.parameters, fit.evaluation, can_err)
        if np.allclose(_shares_of_changes(table), _shares_of_changes(fit.mixture.rates), rtol=_SETTLED, atol=0):
            break
    return fit


def _better_table(mixture: Mixture, parameters: Floats, evaluation: Evaluation, can_err: Flags) -> Floats:
    """The rates of the errors that the `evaluation` at these parameters finds."""
    factors = mixture.rate_factors(parameters) / np.exp(parameters[CLASSES, None])
    counts = rates.error_counts(mixture.candidates, evaluation.error_chances, factors, can_err)
    return can_err * rates.fitted_rates(counts)


def _shares_of_changes(table: Floats) -> Floats:
    """In the errors of each quality class."""
    summed = table.sum(axis=0)
    return summed / summed.sum(axis=1, keepdims=True)


def candidates_within_budget(sites: SiteSample, snp_likelihood: SnpLikelihood) -> Candidates:
    """As many of the sites' candidate SNPs as there is time to evaluate."""
    return candidates_of(sites, most=int(np.clip(_WORK / snp_likelihood.cost, _FEWEST_CANDIDATES, _MOST_CANDIDATES)))


def _usual_depth(sites: SiteSample) -> int:
    """The population's total depth at the usual base: the median over sites, each weighted by its depth."""
    depths = sites.counts.reshape(len(sites.counts), -1).sum(axis=1, dtype=np.int64)
    order = np.argsort(depths, kind="stable")
    bases_so_far = np.cumsum((sites.weights * depths)[order])
    return int(depths[order[np.searchsorted(bases_so_far, bases_so_far[-1] / 2)]])
