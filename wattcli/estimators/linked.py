"""Tajima's D and the standard error under complete linkage.

Both need each frequency class's chance of being seen, averaged over the row's sites. At each depth, a
simple design stands in for the real one: reads from one pool of its lineages, or so many complete sequences.
"""

from collections.abc import Sequence

import numpy as np

from wattcli.counting.cells import Cells, Integers, Sum, real
from wattcli.design.units import Design, lineages
from wattcli.estimators.point import ratio, theta_pi, theta_w, true_snps
from wattcli.theory import linkage
from wattcli.theory.distributions import Floats
from wattcli.theory.rule import Rule


def moments(rows: Cells, designs: Sequence[Design], karyotypes: Sequence[int], rule: Rule) -> Floats:
    """The four fields of `linkage.Moments`, for a cell per row."""
    stand_ins = [_StandIn(design, rule) for design in designs]
    each = zip(karyotypes, rows.depth_histograms(), real(rows.sums, Sum.Z).tolist(), strict=True)
    found = [stand_ins[karyotype].moments(*histogram, z) for karyotype, histogram, z in each]
    return np.array(found).reshape(-1, 4).T


class _StandIn:
    def __init__(self, design: Design, rule: Rule) -> None:
        self.rule = rule
        self.has_calls = any(unit.called for unit in design)
        self.most_lineages = lineages(design) + sum(unit.spare_copies for unit in design)
        self.copies_are_lineages = all(u.called and not u.sources and not u.founders.inbreeding for u in design)
        distinct = round(sum(u.founders.lineages * (1 - u.founders.inbreeding / 2) for u in design))
        self.pooled_lineages = min(max(distinct, 2), linkage.MOST_MIXED_LINEAGES)
        self._by_depth: dict[int, Floats] = {}

    def moments(self, depths: Integers, sites: Integers, z: float) -> linkage.Moments:
        if not len(depths):
            return linkage.UNDEFINED
        shares = sites / sites.sum()
        if self.has_calls:
            return self._of_calls(depths, shares, z / sites.sum())
        # Reads spread at random over individuals are, over many sites, like reads from one pool of them.
        return linkage.moments(np.average([self._of_reads(depth) for depth in depths.tolist()], axis=0, weights=shares))

    def _of_reads(self, depth: int) -> Floats:
        if depth not in self._by_depth:
            grain = 1 << max(depth.bit_length() - 6, 0)  # near depths share one table
            reads = depth // grain * grain
            least = min(self.rule.threshold(reads), reads // 2)
            self._by_depth[depth] = linkage.detection(self.pooled_lineages, reads, False, least, self.rule.max_count)
        return self._by_depth[depth]

    def _of_calls(self, depths: Integers, shares: Floats, mean_z: float) -> linkage.Moments:
        least, most = self.rule.min_count or 1, self.rule.max_count
        per_copy = 1.0
        if not self.copies_are_lineages and most is None:  # relatives, inbred lines and reads repeat lineages
            per_copy = linkage.sequences_for(mean_z, least, self.most_lineages) / float(shares @ depths)
        sizes = np.clip(np.rint(depths * per_copy).astype(int), 2 * least, max(self.most_lineages, 2 * least))
        if sizes[0] == sizes[-1] or sizes[-1] > linkage.MOST_MIXED_LINEAGES:
            return linkage.of_sequences(round(shares @ sizes), least, most)
        n = int(sizes[-1])  # the other sites show a random part of these
        detected = [linkage.detection(n, size, True, least, most) for size in sizes.tolist()]
        return linkage.moments(np.average(detected, axis=0, weights=shares))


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
