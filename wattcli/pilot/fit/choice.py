"""Fits the spectrum and the errors together, and keeps the paper's assumptions unless the data reject them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.design.units import Design, lineages
from wattcli.likelihood.candidates import Candidates, candidates_of
from wattcli.likelihood.snps import Likelihoods, SnpLikelihood, is_pool
from wattcli.model.population import Verdict
from wattcli.pilot.fit import errors, rates
from wattcli.pilot.fit.climb import Fit, Freedom, climb
from wattcli.pilot.fit.grid import Grid
from wattcli.pilot.fit.irregular import Irregular, Irregularity, irregular_snps
from wattcli.pilot.fit.mixture import CLASSES, Mixture
from wattcli.pilot.fit.neutrality import FEWEST_TILES, NeutralityTests
from wattcli.sampling.sites import SiteSample

FEWEST_LINEAGES = 4  # fewer have only one class of the folded spectrum
GAIN_SIGNIFICANCE = 2.0  # the gain in log likelihood over its own scatter, which is worth twice as many deviations
SPECTRUM_SIGNIFICANCE = 2.7  # the same for the spectrum, whose many knots gain more by chance

# What tells an allele from errors that recur at a site:
SEVERAL_SAMPLES, READS_PER_COPY_TO_GATHER = 2.5, 0.3  # an allele's reads gather in its carriers,
READS_PER_COPY_TO_RESOLVE = 6  # or even one copy gives more reads than errors do,
QUALITY_CONTRAST = 0.2  # or errors prefer poor bases, by this divergence of their classes from those of all bases.
LEAST_TOTAL_DEPTH = 12  # for the last to be of use

_FEWEST_CANDIDATES, _MOST_CANDIDATES = 3000, 14_000
_WORK = 800_000  # candidates times the cost of each
_CLOSE_GUESS = 0.3  # in the log of the mean error rate; the likelihoods as SNPs are then not worked out again


class Choice(NamedTuple):
    """The fit to use. The next fields are those of `model.Spectrum`.

    `rival` is the fit that takes the rare bases in excess for alleles, if only the neutral presumption beat it.
    """

    fit: Fit
    verdict: Verdict
    is_ambiguous: bool = False
    rival: Fit | None = None

    def if_not_neutral(self) -> "Choice":
        """The choice, given other evidence that the spectrum is not neutral."""
        return _learned(self.rival, is_ambiguous=True) if self.rival else self


def choose(sites: SiteSample, design: Design, sample_indexes: Sequence[int]) -> Choice:
    """Fits `sites`, which are of these samples of a population with this design."""
    has_reads = any(not unit.called for unit in design if unit.sample_index is not None)
    can_vary = lineages(design) >= FEWEST_LINEAGES
    has_several, per_copy = _effective_samples(sites) > SEVERAL_SAMPLES, reads_per_copy(sites, design, sample_indexes)
    carriers_tell = not has_reads or per_copy >= (
        READS_PER_COPY_TO_GATHER if has_several else READS_PER_COPY_TO_RESOLVE
    )
    # In a shallower pool, unequal DNA would only trade off against the spectrum.
    is_deep_pool = per_copy >= READS_PER_COPY_TO_RESOLVE and any(map(is_pool, design))
    irregularity: Irregularity = "uneven" if is_deep_pool else "scattered" if has_several else None
    full = _free_fit(sites, design, sample_indexes, irregularity, Freedom(can_vary, has_reads, blindness=carriers_tell))

    # The spectrum is judged while errors may recur, as they would else pass for rare alleles.
    tests = NeutralityTests(full)
    neutral = climb(full.mixture, full.freedom._replace(spectrum=False), full.parameters)
    # At a total depth of a few reads, errors can stand in for any number of rare alleles, and the reverse.
    is_too_shallow = not carriers_tell and full.mixture.grid.depth < LEAST_TOTAL_DEPTH
    if can_vary and not is_too_shallow and (tests.depart() or _is_clearly_better(full, neutral, SPECTRUM_SIGNIFICANCE)):
        # Errors only ever add rare bases, so a shortage of them needs nothing to tell it by.
        if carriers_tell or tests.rare.value < 0:
            return _learned(full, is_ambiguous=False)
        return _explain_excess(full)
    neutral = _with_spread_if_needed(neutral)
    if carriers_tell or not can_vary or (_qualities_tell(full) and not is_too_shallow):
        return Choice(neutral, "not rejected")
    return Choice(neutral, "cannot tell", is_ambiguous=neutral.freedom.spread)


def candidates_within_budget(sites: SiteSample, snp_likelihood: SnpLikelihood) -> Candidates:
    """As many of the sites' candidates as there is time to evaluate."""
    return candidates_of(sites, most=int(np.clip(_WORK / snp_likelihood.cost, _FEWEST_CANDIDATES, _MOST_CANDIDATES)))


def _learned(full: Fit, is_ambiguous: bool) -> Choice:
    fit = _with_spread_if_needed(full)
    return Choice(fit, "learned", is_ambiguous)


def _explain_excess(full: Fit) -> Choice:
    """In one pool, hot spots that ignore base quality look much like rare alleles.

    Only the counts, the base changes and the commoner alleles tell them apart. The neutral spectrum stays unless it
    is clearly worse even with such errors.
    """
    neutral = climb(full.mixture, Freedom(spectrum=False, spread=True, blindness=True))
    if qualities_tell := _qualities_tell(full):
        both = climb(full.mixture, Freedom(spectrum=True, spread=True, blindness=True), neutral.parameters)
        if _is_clearly_better(both, full):
            full = both
    if _is_clearly_better(full, neutral):
        return _learned(full, is_ambiguous=True)
    return Choice(neutral, "cannot tell", is_ambiguous=True, rival=full if qualities_tell else None)


def usual_depth(sites: SiteSample) -> int:
    """The population's total depth at the usual base: the median over sites, each weighted by its depth."""
    depths = sites.counts.sum(axis=(1, 2, 3), dtype=np.int64)
    order = np.argsort(depths, kind="stable")
    bases_so_far = np.cumsum((sites.weights * depths)[order])
    return int(depths[order[np.searchsorted(bases_so_far, bases_so_far[-1] / 2)]])


def reads_per_copy(sites: SiteSample, design: Design, sample_indexes: Sequence[int]) -> float:
    """How many reads the copy has at a site, from which the usual read comes, less that read itself."""
    copies_of = {unit.sample_index: unit.copies for unit in design}
    copies = np.array([copies_of.get(sample, 1) for sample in sample_indexes])
    depths = sites.reads_by_sample().astype(np.float64)
    return float(sites.weights @ (depths * (depths - 1)) @ (1 / copies) / (sites.weights @ depths).sum())


def _free_fit(
    sites: SiteSample, design: Design, sample_indexes: Sequence[int], irregularity: Irregularity, freedom: Freedom
) -> Fit:
    """Fits twice: the first fit says which candidates are errors, and so gives the second a better table of rates."""
    grid = Grid(lineages(design), usual_depth(sites))
    snp_likelihood = SnpLikelihood(design, sample_indexes, grid.nodes)
    candidates = candidates_within_budget(sites, snp_likelihood)
    called = {unit.sample_index for unit in design if unit.called}
    can_err = np.array([sample not in called for sample in sample_indexes])[:, None, None]
    bases = rates.summed(candidates, candidates.major, candidates.weights)
    bases = can_err * (bases + rates.summed(candidates, candidates.other, candidates.weights))

    def as_snps(table: Floats) -> tuple[Likelihoods, Irregular | None]:
        return snp_likelihood(candidates, table), irregular_snps(
            candidates, grid, design, sample_indexes, table, irregularity
        )

    table = can_err * rates.first_guess(candidates, can_err)
    snps = as_snps(table)
    first = climb(Mixture(candidates, grid, *snps, table, bases), freedom)
    if not can_err.any():
        return first
    counts = rates.error_counts(candidates, first.evaluation.error_chances, first.evaluation.exposures, can_err)
    table = can_err * rates.fitted_rates(counts)
    errors_found = np.sum(errors.mean_rates(first) * bases)
    if abs(math.log(errors_found / np.sum(first.mixture.rates * bases))) > _CLOSE_GUESS:
        snps = as_snps(table * errors_found / np.sum(table * bases))
    start = first.parameters.copy()
    start[CLASSES] = 0
    return climb(Mixture(candidates, grid, *snps, table, bases), freedom, start)


def _effective_samples(sites: SiteSample) -> float:
    """As many samples of equal depth would have two reads of one sample as often."""
    reads = sites.weights @ sites.reads_by_sample().astype(np.float64)
    return float(reads.sum() ** 2 / (reads @ reads))


def _qualities_tell(fit: Fit) -> bool:
    bases = fit.mixture.bases.sum(axis=(0, 2))
    wrong = np.sum(errors.mean_rates(fit) * fit.mixture.bases, axis=(0, 2))[bases > 0]
    wrong_shares, base_shares = wrong / wrong.sum(), bases[bases > 0] / bases.sum()
    return bool(wrong_shares @ np.log(wrong_shares / base_shares) >= QUALITY_CONTRAST)


def _with_spread_if_needed(fit: Fit) -> Fit:
    """The fit, or the same with errors that are uniform over sites, unless that is clearly worse."""
    if not fit.freedom.spread:
        return fit
    uniform = climb(fit.mixture, Freedom(fit.freedom.spectrum, spread=False), fit.parameters)
    return fit if _is_clearly_better(fit, uniform) else uniform


def _is_clearly_better(fit: Fit, simpler: Fit, significance: float = GAIN_SIGNIFICANCE) -> bool:
    candidates = fit.mixture.candidates
    gains = fit.evaluation.log_likelihoods - simpler.evaluation.log_likelihoods
    by_tile = candidates.by_tile(gains)
    tiles = len(by_tile)
    if tiles < FEWEST_TILES:
        return False
    limit = significance * (1 + significance / (tiles - 1))  # about Student's quantile
    gain = float(candidates.weights @ gains)
    scatter_if_unlinked = math.sqrt(2 * max(gain, 0))
    return gain > limit * max(math.sqrt(tiles * by_tile.var(ddof=1)), scatter_if_unlinked)
