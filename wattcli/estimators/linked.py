"""Tajima's D and the standard error under complete linkage.

Both need the covariances between a row's sites. The row stands in for the simple design nearest to it:
reads from a pool at its mean depth, or the number of complete sequences that gives its mean Z.
"""

import numpy as np

from wattcli.design.units import Design, lineages
from wattcli.estimators.point import ratio, theta_pi, theta_w, true_snps
from wattcli.tables.cells import Integers, Sum, real
from wattcli.theory import linkage
from wattcli.theory.distributions import Floats
from wattcli.theory.rule import Rule


def moments(sums: Integers, design: Design, rule: Rule, neutral: bool) -> Floats:
    """The four rows of `linkage.Moments`."""
    found = np.full((4, len(sums)), np.nan)
    count = lineages(design) + sum(unit.spare_copies for unit in design)
    usable = np.flatnonzero(sums[:, Sum.INFORMATIVE])
    if count < 2 or not len(usable):
        return found
    sites = sums[usable, Sum.INFORMATIVE]
    depths = np.rint(sums[usable, Sum.DEPTH] / sites).astype(int)
    if any(unit.called for unit in design):
        least = rule.min_count or 1
        sizes = np.clip(depths, 2 * least, max(count, 2 * least))
        if neutral and rule.max_count is None:  # relatives and inbred lines hold fewer lineages than copies
            sizes = linkage.sequences_for(real(sums[usable], Sum.Z) / sites, least, None, count)
        distinct, which = np.unique(sizes, return_inverse=True)
        table = [linkage.of_sequences(size, least, rule.max_count) for size in distinct.tolist()]
    else:
        grain = 10 ** np.maximum(np.log10(depths).astype(int) - 1, 0)
        distinct, which = np.unique((depths + grain // 2) // grain * grain, return_inverse=True)
        table = [
            linkage.of_reads(_distinct_lineages(design), reads, min(rule.threshold(reads), reads // 2), rule.max_count)
            for reads in distinct.tolist()
        ]
    found[:, usable] = np.array(table)[which].T
    return found


def _distinct_lineages(design: Design) -> int:
    return max(2, round(sum(u.founders.lineages * (1 - u.founders.inbreeding / 2) for u in design)))


def _squared_mean(sums: Integers, linked: Floats) -> Floats:
    """The unbiased estimate of E[S]²: S (S - 1) / (1 + linked)."""
    snps = true_snps(sums)
    return np.maximum(snps * (snps - 1), 0) / (1 + linked)


def standard_error(sums: Integers, moments: Floats) -> Floats:
    variance = true_snps(sums) + real(sums, Sum.FALSE_SNPS) + moments[1] * _squared_mean(sums, moments[1])
    return ratio(np.sqrt(variance), real(sums, Sum.Z))


def tajima_d(sums: Integers, moments: Floats) -> Floats:
    z, linked, linear, square = moments
    mutations = ratio(true_snps(sums), z)  # θL
    variance = linear * mutations + square * ratio(_squared_mean(sums, linked), z**2)
    # With three lineages or fewer, or one frequency class, the two estimators are the same.
    spread = np.sqrt(np.where((square > 1e-9) & (variance > 0), variance, np.nan))
    return (ratio(theta_pi(sums), theta_w(sums)) - 1) * mutations / spread
