"""The spectrum from the called copies of unrelated, outbred samples. Missing calls are taken to fall at random."""

import numpy as np

from wattcli.analyses.sfs import mixture
from wattcli.analyses.sfs.evidence import Patterns
from wattcli.analyses.sfs.support import Support
from wattcli.base.arrays import Floats, Integers
from wattcli.theory.distributions import LOG_OF_ZERO, log_binomials
from wattcli.theory.spectrum import project_sites

_MOST_LIKELIHOODS = 1 << 22  # held at once
_FREEING_ROUNDS = 10  # a fit along frequencies is smooth; each round lets single classes depart further from it
_TINY = 1e-250


def sites_by_class(patterns: Patterns, support: Support, size: int) -> Floats:
    """Sites by derived copies, from none to all, among `size` lineages. Folded, only mirrors' sums count."""
    lineages = support.lineages
    called, counts, sites = _within(patterns, lineages)
    if np.all(called == lineages):
        return project_sites(np.bincount(counts, sites, lineages + 1).astype(np.float64), size)
    drawn, weights = mixture.thinned(sites, _MOST_LIKELIHOODS // len(support.frequencies))
    likelihoods = support.columns(likelihoods_by_point(called[drawn], counts[drawn], support)).T
    sizes, _ = mixture.fit(likelihoods, weights, support.expected_columns())
    fitted = support.sites_by_class(sizes, lineages)
    for _ in range(1 if support.is_exact else _FREEING_ROUNDS):
        fitted = _completed(called, counts, sites, fitted if support.unfolded else fitted + fitted[::-1])
    return project_sites(fitted, size)


def _within(patterns: Patterns, lineages: int) -> tuple[Integers, Integers, Floats]:
    """(called, counts, sites), with the patterns that show spare copies projected down to so many `lineages`."""
    (called,), (counts,), sites = patterns.called, patterns.counts, patterns.sites.astype(np.float64)
    fits = called <= lineages
    parts = [(called[fits], counts[fits], sites[fits])]
    for size in np.unique(called[~fits]).tolist():
        by_count = np.bincount(counts[called == size], sites[called == size], size + 1)
        projected = project_sites(by_count.astype(np.float64), lineages)
        classes = np.flatnonzero(projected)
        parts.append((np.full(len(classes), lineages), classes, projected[classes]))
    all_called, all_counts, all_sites = map(np.concatenate, zip(*parts, strict=True))
    return all_called, all_counts, all_sites


def likelihoods_by_point(called: Integers, counts: Integers, support: Support) -> Floats:
    """By point and pattern. No pattern may have more `called` copies than the support has lineages."""
    if support.is_exact:
        return _scaled(_log_chances(support.lineages, np.arange(support.lineages + 1)[:, None], called, counts))
    with np.errstate(divide="ignore"):
        logs = np.maximum(np.log(support.frequencies), LOG_OF_ZERO)
    return _scaled(logs[:, None] * counts + logs[::-1, None] * (called - counts))


def _completed(called: Integers, counts: Integers, sites: Floats, fitted: Floats) -> Floats:
    """Shares each pattern's sites out among the classes that its missing copies allow, given the `fitted` spectrum."""
    lineages = len(fitted) - 1
    log_fitted, completed = np.log(np.maximum(fitted, _TINY)), np.zeros(lineages + 1)
    for size in np.unique(called).tolist():
        missing = np.arange(lineages - size + 1)[:, None]  # how many of the missing copies may be derived
        own = np.flatnonzero(called == size)
        for lot in np.array_split(own, 1 + len(own) * len(missing) // _MOST_LIKELIHOODS):
            classes = counts[lot] + missing
            chances = _scaled(log_fitted[classes] + _log_chances(lineages, classes, called[lot], counts[lot]))
            shares = chances / chances.sum(axis=0) * sites[lot]
            completed += np.bincount(classes.ravel(), shares.ravel(), lineages + 1)
    return completed


def _log_chances(lineages: int, classes: Integers, called: Integers, counts: Integers) -> Floats:
    """The log chances of `counts` among `called` copies in these `classes`, but for a factor of each pattern."""
    log_factorials = np.append(0, np.cumsum(np.log(np.arange(1, lineages + 1))))
    derived_left, ancestral_left = classes - counts, lineages - classes - (called - counts)
    log_ways_left = -log_factorials.take(derived_left, mode="clip") - log_factorials.take(ancestral_left, mode="clip")
    return np.where(
        (derived_left >= 0) & (ancestral_left >= 0), log_ways_left - log_binomials(lineages)[classes], -np.inf
    )


def _scaled(logs: Floats) -> Floats:
    return np.exp(logs - logs.max(axis=0))
