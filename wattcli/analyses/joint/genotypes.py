"""The joint spectrum from the calls of unrelated, outbred samples. Missing calls are taken to fall at random."""

from collections.abc import Iterator, Sequence

import numpy as np

from wattcli.analyses.joint.table import JointFit, PairLikelihoods
from wattcli.analyses.sfs import mixture
from wattcli.analyses.sfs.evidence import Patterns
from wattcli.analyses.sfs.patterns import likelihoods_by_point
from wattcli.analyses.sfs.support import Support
from wattcli.base.arrays import Floats, Integers
from wattcli.theory.distributions import log_binomials

_PATTERNS_AT_ONCE = 4096
_MOST_LIKELIHOODS = 1 << 24  # held at once


def projected(patterns: Patterns, sizes: Sequence[int]) -> Floats:
    """Sites by the derived copies among `sizes` lineages, where every site has at least as many called copies."""
    sites = np.zeros([size + 1 for size in sizes])
    for start in range(0, len(patterns.sites), _PATTERNS_AT_ONCE):
        own = slice(start, start + _PATTERNS_AT_ONCE)
        first, second = map(_chances_to_draw, patterns.called[:, own], patterns.counts[:, own], sizes)
        sites += (first * patterns.sites[own]) @ second.T
    return sites


def fitted(patterns: Patterns, supports: Sequence[Support], sizes: Sequence[int]) -> Floats:
    """The same, where some sites have fewer."""
    if not len(patterns.sites):
        return np.zeros([size + 1 for size in sizes])
    points = sum(len(support.frequencies) for support in supports)
    order = np.lexsort(patterns.counts)  # so that thinning draws evenly from all classes
    drawn, weights = mixture.thinned(patterns.sites[order].astype(np.float64), _MOST_LIKELIHOODS // points)
    parts = _parts(patterns.called[:, order[drawn]], patterns.counts[:, order[drawn]], supports)
    return JointFit(supports, sizes, parts, weights, are_exact=True).sites(weights)


def _parts(
    called: Integers, counts: Integers, supports: Sequence[Support]
) -> Iterator[tuple[PairLikelihoods, list[Floats]]]:
    for start in range(0, called.shape[1], _PATTERNS_AT_ONCE):
        places = np.arange(start, min(start + _PATTERNS_AT_ONCE, called.shape[1]))
        first, second = by_point = list(map(_likelihoods, called[:, places], counts[:, places], supports))
        none, every = first[0] * second[0], first[-1] * second[-1]
        if supports[0].unfolded:
            plain, factor = np.column_stack([none, every, np.zeros(len(places))]), 1
        else:  # a class and its mirror are one, so each stands for both
            plain, factor = (none + every)[:, None], 2
        together = PairLikelihoods.of(places, factor * first.T[None], second.T[None], plain, np.zeros_like(plain))
        yield together, [support.columns(own).T for support, own in zip(supports, by_point, strict=True)]


def _likelihoods(called: Integers, counts: Integers, support: Support) -> Floats:
    """By point and pattern. Where a site shows more copies than the design has, its share of the allele is kept."""
    kept = np.minimum(called, support.lineages)
    return likelihoods_by_point(kept, np.rint(counts * kept / called).astype(np.int64), support)


def _chances_to_draw(called: Integers, counts: Integers, size: int) -> Floats:
    """By number and pattern: the chance of that many derived copies among `size`, drawn without replacement."""
    log_factorials = np.append(0, np.cumsum(np.log(np.arange(1, called.max() + 1))))
    drawn = np.arange(size + 1)[:, None]
    derived_left, ancestral_left = counts - drawn, called - counts - (size - drawn)
    logs = (
        log_binomials(size)[:, None]
        - log_factorials.take(derived_left, mode="clip")
        - log_factorials.take(ancestral_left, mode="clip")
    )
    logs[(derived_left < 0) | (ancestral_left < 0)] = -np.inf
    chances = np.exp(logs - logs.max(axis=0))
    return chances / chances.sum(axis=0)
