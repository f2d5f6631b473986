"""Finds the samples that stand out from their population: by distance, by contamination or by errors.

Each function gives the places of such samples among the population's members, with a figure for each.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from wattcli.analyses.samples.checks.sites import TwoBaseSites, median_and_spread, ratios_with_errors, sums_by_tile
from wattcli.base.arrays import Flags, Floats
from wattcli.design.kinship import Member
from wattcli.design.sample import DIPLOID
from wattcli.sampling.sites import SiteSample

_FEWEST_SAMPLES = 3  # for one to stand out
_STANDARD_ERRORS = 4
_FEWEST_SNPS = 100
_FAR = 1.5  # times the distance between the others
_MOST_STRAYS = 0.15  # of a population; more are a deme of their own
_CLEARLY_NEARER = 0.8
_LOPSIDED = 0.07  # above the others; a twentieth of foreign reads gives about that
_ERRORS_IF_LOPSIDED = 5  # standard errors; at low depth they rest on few sites
_RECURRENCE = 10  # times as often as by chance, an error may be seen twice at a site
_MANY_ERRORS = 3  # times the rate of most others


def distant(snps: TwoBaseSites) -> dict[int, float]:
    """The figure is the distance to the others, over that between them."""
    has_reads, shares = snps.depths > 0, snps.shares
    others = has_reads.sum(axis=1, keepdims=True) - 1.0
    is_used = has_reads & (others >= 2)
    others = np.maximum(others, 2)
    total = shares.sum(axis=1, keepdims=True) - shares
    squares = np.einsum("is,is->i", shares, shares)[:, None] - shares**2
    to_others = shares + (1 - 2 * shares) * total / others
    between_others = 2 * (total * (others - total - 1) + squares) / (others * (others - 1))
    ratios, errors = ratios_with_errors(snps.by_tile(to_others * is_used), snps.by_tile(between_others * is_used))

    is_judged = np.isfinite(errors) & (is_used.sum(axis=0) >= _FEWEST_SNPS)
    if is_judged.sum() < _FEWEST_SAMPLES:
        return {}
    _, spread = median_and_spread(ratios[is_judged])
    # The error grows with the ratio, so the test is on the log scale.
    is_far = is_judged & (ratios >= _FAR) & (ratios > 1 + _STANDARD_ERRORS * spread)
    is_far[is_far] = np.log(ratios[is_far]) > _STANDARD_ERRORS * errors[is_far] / ratios[is_far]
    nearly_as_far = is_judged & (ratios >= (1 + _FAR) / 2) & (ratios > 1 + _STANDARD_ERRORS * spread)
    if nearly_as_far.sum() > max(1, _MOST_STRAYS * is_judged.sum()):
        return {}
    return _figures(ratios, is_far)


def nearer_population(place: int, own: SiteSample, others: Mapping[str, SiteSample]) -> str | None:
    """The one of the `others` to which the sample at this `place` in its `own` population is clearly nearer."""
    ratios = {}
    for name, other in others.items():
        _, own_sites, other_sites = np.intersect1d(own.keys, other.keys, assume_unique=True, return_indices=True)
        own_bases, other_bases = (_shares_of_bases(*each) for each in ((own, own_sites), (other, other_sites)))
        sample = own_bases[:, place]
        at_home, abroad = np.delete(own_bases, place, axis=1).sum(axis=1), other_bases.sum(axis=1)
        # A site's draw is the same in all populations, so it is in both samples at the lower of their rates.
        weights = np.maximum(own.weights[own_sites], other.weights[other_sites])
        weights = weights * (sample.any(axis=1) & at_home.any(axis=1) & abroad.any(axis=1))
        distances = [1 - np.sum(sample * each, axis=1) / np.maximum(each.sum(axis=1), 1) for each in (abroad, at_home)]
        (ratio,), (error,) = ratios_with_errors(
            *(sums_by_tile(own.tiles[own_sites], (weights * each)[:, None]) for each in distances)
        )
        if ratio < min(_CLEARLY_NEARER, 1 - _STANDARD_ERRORS / 2 * error):
            ratios[name] = ratio
    return min(ratios, key=ratios.__getitem__, default=None)


def _shares_of_bases(sample: SiteSample, sites: np.ndarray) -> Floats:
    """Site × sample × base."""
    counts = np.einsum("isqb->isb", sample.counts[sites], dtype=np.float32)
    return counts / np.maximum(counts.sum(axis=2, keepdims=True), 1)


def contaminated(
    sites: TwoBaseSites, all_sites: float, members: Sequence[Member], error_rates: Floats
) -> dict[int, float]:
    """Diploids in which too many alleles lie far from half of the reads. The figure is how lopsided those are.

    Errors are lopsided too, so an allele must be confirmed: by the other samples, as those of the same species are,
    or by a second read, which serves for those of another species. `all_sites` is how many the pilot has read.
    """
    is_judged = np.array([each.ploidy == DIPLOID and not (each.is_pool or each.called) for each in members])
    if is_judged.sum() < _FEWEST_SAMPLES:
        return {}
    seconds_of_others = sites.seconds.sum(axis=1, keepdims=True) - sites.seconds
    is_known = seconds_of_others >= sites.thresholds[:, None]
    wrong_base_rates = error_rates / 3
    by_others = _lopsided(sites, is_known & is_judged, 1, wrong_base_rates)
    repeated_errors = _RECURRENCE * 3 * wrong_base_rates**2 * all_sites / max(sites.weights.sum(), 1)
    by_second_read = _lopsided(sites, np.broadcast_to(is_judged, is_known.shape), 2, repeated_errors)
    return by_others | by_second_read


def _lopsided(sites: TwoBaseSites, is_open: Flags, least_reads: int, of_errors: Floats) -> dict[int, float]:
    """Among the sites with so many reads of each base, the mean of (1 − 2q)², where q is the true share of one.

    That is 0 in a diploid, and near 1 for stray reads. `of_errors` is what errors add to its sum for each site.
    """
    is_deep = is_open & (sites.depths >= 2 * least_reads + 2)
    site, sample = np.nonzero(is_deep & (np.minimum(sites.seconds, sites.depths - sites.seconds) >= least_reads))
    depths, seconds = sites.depths[site, sample], sites.seconds[site, sample]
    chances = np.ones(len(site))  # that reads drawn in turn show those of each base
    for drawn in range(least_reads):
        chances *= (seconds - drawn) * (depths - seconds - drawn) / ((depths - 2 * drawn) * (depths - 2 * drawn - 1))
    left = depths - 2 * least_reads
    tops, bottoms = np.zeros((2, *is_deep.shape))
    tops[site, sample] = chances * ((depths - 2 * seconds) ** 2 - left) / (left * (left - 1))
    bottoms[site, sample] = chances
    ratios, errors = ratios_with_errors(sites.by_tile(tops - of_errors * is_deep), sites.by_tile(bottoms))

    is_judged = np.isfinite(errors) & (np.bincount(sample, minlength=len(ratios)) >= _FEWEST_SNPS)
    if is_judged.sum() < _FEWEST_SAMPLES:
        return {}
    excess = ratios - max(np.median(ratios[is_judged]), 0)
    return _figures(excess, is_judged & (excess > np.maximum(_LOPSIDED, _ERRORS_IF_LOPSIDED * errors)))


def error_prone(error_rates: Floats) -> dict[int, float]:
    """The figure is the error rate over the median one. Rates are 0 for samples without reads."""
    known = np.sort(error_rates[error_rates > 0])
    if len(known) < _FEWEST_SAMPLES:
        return {}
    of_most = known[3 * (len(known) - 1) // 4]  # so that a second, noisier batch is not blamed sample by sample
    return _figures(error_rates / np.median(known), error_rates > _MANY_ERRORS * of_most)


def _figures(values: Floats, is_flagged: Flags) -> dict[int, float]:
    return {place: float(values[place]) for place in np.flatnonzero(is_flagged).tolist()}
