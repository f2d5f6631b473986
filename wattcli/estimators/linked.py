"""Tajima's D and the standard error under complete linkage.

Both need each frequency class's chance of being seen, averaged over the row's sites. At each depth, a
simple design stands in for the real one: reads from one pool of its lineages, or so many complete sequences.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.counting.cells import Cells
from wattcli.counting.plan import Group
from wattcli.counting.schema import Sums
from wattcli.design.units import Design, lineages
from wattcli.estimators.point import SnpCount, ratio, snp_count, theta_pi
from wattcli.theory import linkage
from wattcli.theory import spectrum as spectra
from wattcli.theory.history import History
from wattcli.theory.tilts import distinct_lineages

_DEPTH_BITS = 6  # depths that agree in so many leading bits share their chances of detection
_ROUNDING_NOISE = 1e-9
FEWEST_LINEAGES_FOR_D = 4


class RowMoments(NamedTuple):
    """The fields of `linkage.Moments`, with an entry for each row."""

    z: Floats
    linked: Floats
    d_linear: Floats
    d_square: Floats


def moments(rows: Cells, group: Group, karyotypes: Sequence[int]) -> RowMoments:
    """The moments of one group, given a cell and a karyotype for each row."""
    stand_ins = [_StandIn(design, group) for design in group.population.designs]
    each_row = zip(karyotypes, rows.depth_histograms(), rows.sums["z"].tolist(), strict=True)
    found = [stand_ins[karyotype].moments(depths, sites, z) for karyotype, (depths, sites), z in each_row]
    return RowMoments(*np.array(found).reshape(-1, len(RowMoments._fields)).T)


def moments_of_sequences(group: Group, karyotypes: Integers) -> RowMoments:
    """The same for rows whose estimates stand for all the sample's SNPs, seen or not."""
    by_karyotype = [_StandIn(design, group).of_all_snps() for design in group.population.designs]
    return RowMoments(*np.array(by_karyotype)[karyotypes].T)


class _StandIn:
    def __init__(self, design: Design, group: Group) -> None:
        self.rule = group.rule
        self.has_calls = any(unit.called for unit in design)
        self.most_lineages = lineages(design) + sum(unit.spare_copies for unit in design)
        self.copies_are_lineages = all(
            unit.called and not unit.sources and not unit.founders.inbreeding for unit in design
        )
        self.pooled_lineages = min(max(distinct_lineages(design), 2), linkage.MOST_MIXED_LINEAGES)
        self._detection_by_depth: dict[int, Floats] = {}
        self._learned = group.learned_spectrum

    def moments(self, depths: Integers, sites: Integers, z: float) -> linkage.Moments:
        if not len(depths):
            return linkage.UNDEFINED
        shares = sites / sites.sum()
        if self.has_calls:
            return self._of_calls(depths, shares, mean_z=z / sites.sum())
        # Reads spread at random over individuals are, over many sites, like reads from one pool of them.
        detected = [self._detection_by_reads(depth) for depth in depths.tolist()]
        return self._moments(np.average(detected, axis=0, weights=shares))

    def of_all_snps(self) -> linkage.Moments:
        return self._moments(linkage.detection(self.pooled_lineages, self.pooled_lineages, True, 1, None))

    def _moments(self, detected: Floats) -> linkage.Moments:
        """The moments of a row, given the mean chance that a SNP of each frequency class is `detected`."""
        neutral, size = linkage.moments(detected), detected.shape[1] + 1
        if self._learned is None or not neutral.z or size > len(self._learned) + 1:
            return neutral
        spectrum, history = _projected(tuple(self._learned), size)
        learned = linkage.moments(detected * spectrum / spectra.neutral(size))
        return learned._replace(linked=neutral.linked * history.variance_factor(detected[0]))

    def _detection_by_reads(self, depth: int) -> Floats:
        if depth not in self._detection_by_depth:
            grain = 1 << max(depth.bit_length() - _DEPTH_BITS, 0)
            reads = depth // grain * grain
            threshold = min(self.rule.threshold(reads), reads // 2)
            detection = linkage.detection(self.pooled_lineages, reads, False, threshold, self.rule.max_count)
            self._detection_by_depth[depth] = detection
        return self._detection_by_depth[depth]

    def _of_calls(self, depths: Integers, shares: Floats, mean_z: float) -> linkage.Moments:
        least, most = self.rule.min_count or 1, self.rule.max_count
        lineages_per_copy = 1.0
        if not self.copies_are_lineages and most is None:  # relatives, inbred lines and reads repeat lineages
            lineages_per_copy = linkage.sequences_for(mean_z, least, self.most_lineages) / float(shares @ depths)
        sizes = np.rint(depths * lineages_per_copy).astype(int)
        sizes = np.clip(sizes, 2 * least, max(self.most_lineages, 2 * least))
        smallest, largest = int(sizes.min()), int(sizes.max())
        if smallest == largest or largest > linkage.MOST_MIXED_LINEAGES:
            size = round(shares @ sizes)
            if self._learned is None:
                return linkage.of_sequences(size, least, most)
            size = min(size, linkage.MOST_LINEAGES)
            return self._moments(linkage.detection(size, size, True, least, most))
        # The other sites show a random part of the largest sample.
        detected = [linkage.detection(largest, size, True, least, most) for size in sizes.tolist()]
        return self._moments(np.average(detected, axis=0, weights=shares))


@lru_cache(maxsize=256)
def _projected(spectrum: tuple[float, ...], size: int) -> tuple[Floats, History]:
    projected = spectra.project(spectrum, size)
    return projected, History(projected)


def _squared_mean(snps: Floats, moments: RowMoments) -> Floats:
    """The unbiased estimate of E[S]²: S (S - 1) / (1 + linked)."""
    return np.maximum(snps * (snps - 1), 0) / (1 + moments.linked)


def standard_error(count: SnpCount, moments: RowMoments) -> Floats:
    """That of θ_W, per site, in a row without recombination."""
    variance = count.snps + count.false_snps + moments.linked * _squared_mean(count.snps, moments)
    return ratio(np.sqrt(variance), count.z)


def shrunk_theta(count: SnpCount, moments: RowMoments) -> Floats:
    """θ_W / (1 + linked), per site.

    With Var S = E[S] + linked E[S]², the multiple of θ_W with the least mean squared error is
    1 / (1 + linked + 1 / E[S]). Without its unknown last term, it still beats θ_W whatever θ is.
    Estimating that term from S does worse, except in rows of very few SNPs.
    """
    return count.theta_w / (1 + moments.linked)


def tajima_d(sums: Sums, moments: RowMoments, group: Group) -> Floats:
    """π - θ_W over its standard deviation in a row without recombination. It is centred on a given spectrum only."""
    count = snp_count(sums)
    theta_of_row = ratio(count.snps, moments.z)  # θL
    theta_squared = ratio(_squared_mean(count.snps, moments), moments.z**2)
    variance = moments.d_linear * theta_of_row + moments.d_square * theta_squared
    # With three lineages or fewer, or one frequency class, the two estimators are the same.
    is_defined = (moments.d_square > _ROUNDING_NOISE) & (variance > 0)
    deviation = np.sqrt(np.where(is_defined, variance, np.nan))
    own_departure = (ratio(theta_pi(sums), count.theta_w) - 1) * theta_of_row / deviation
    if group.learned_spectrum is None:
        return own_departure
    # That is the row's departure from the learned spectrum. To it comes the spectrum's own from neutrality,
    # which is as large as in complete sequences, however few of the SNPs are seen.
    pi_over_theta = spectra.heterozygosity(group.learned_spectrum)
    size = group.lineages or max(lineages(group.population.designs[0]), FEWEST_LINEAGES_FOR_D)
    return pi_over_theta * own_departure + (pi_over_theta - 1) * ratio(
        theta_of_row, _tajimas_deviation(theta_of_row, size)
    )


def d_of_sequences(theta: Floats, pi: Floats, size: int) -> Floats:
    """Tajima's D of so many complete sequences with this θ_W and π, both summed over the sites.

    A π that no sequences of that θ_W could have is brought within bounds.
    """
    size = max(size, FEWEST_LINEAGES_FOR_D)
    snps = theta * spectra.neutral(size).sum()
    possible_pi = np.clip(pi, snps * 2 / size, snps * size / (2 * (size - 1)))
    return ratio(possible_pi - theta, _tajimas_deviation(theta, size))


def _tajimas_deviation(theta_of_row: Floats, size: int) -> Floats:
    """The denominator of Tajima's D for so many complete sequences with this θ_W L."""
    complete = linkage.of_sequences(size, 1, None)
    snps = theta_of_row * complete.z
    theta_squared = np.maximum(snps * (snps - 1), 0) / (1 + complete.linked) / complete.z**2
    return np.sqrt(np.maximum(complete.d_linear * theta_of_row + complete.d_square * theta_squared, 0))
