"""A group's θ, π and D in some runs of cells: under one spectrum for all of them, or under each one's own."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.counting.cells import Cells
from wattcli.counting.plan import Group
from wattcli.design.units import lineages
from wattcli.estimators import linked, point, row_spectrum
from wattcli.estimators._classes import class_counts
from wattcli.estimators.jackknife import NORMAL_QUANTILE
from wattcli.estimators.point import ratio
from wattcli.estimators.row_chances import ChanceTable
from wattcli.theory import spectrum
from wattcli.theory.count_classes import MIDDLE_DEPTHS
from wattcli.theory.tilts import distinct_lineages

_ROWS_AT_ONCE = 128  # their arrays stay in the processor's cache
_MOST_UNSEEN = 3.7  # the upper 95% limit of a Poisson mean, given a count of 0
_WIDEST_D = 3.5  # a wider interval spans nearly all that D can be, and the row says nothing of it
_LEAST_UNSEEN = 1  # θ_W summed over a row without SNPs, for it to have a D
_NUDGE = 0.1  # of log θ_W and log π, for the slopes of D


class UnderOneSpectrum:
    """The paper's estimates, per site, for the runs of `cells` from firsts[i] up to stops[i]. NaN where undefined.

    `karyotypes` has that of each run. What only some columns need is worked out when it is first asked for.
    """

    def __init__(
        self, group: Group, cells: Cells, firsts: Integers, stops: Integers, karyotypes: Sequence[int]
    ) -> None:
        self.group, self.karyotypes = group, np.asarray(karyotypes, np.int64)
        self._cells, self._firsts, self._stops = cells, firsts, stops
        self.sums = cells.summed(firsts, stops)
        self.scale = spectrum.scale(group.spectrum)  # from the Z that was summed to the Z that is reported

    @cached_property
    def count(self) -> point.SnpCount:
        """The SNPs and the Z whose ratio is θ_W."""
        return point.snp_count(self.sums)

    @cached_property
    def moments(self) -> linked.RowMoments:
        """What the variances under complete linkage are made of."""
        return linked.moments(self._cells.joined(self._firsts, self._stops), self.group, self.karyotypes.tolist())

    @property
    def theta_w(self) -> Floats:
        return point.theta_w(self.sums) / self.scale

    @property
    def theta_mcle(self) -> Floats:
        return point.theta_mcle(self._cells, self._firsts, self._stops) / self.scale

    @property
    def se(self) -> Floats:
        return self.count.standard_error / self.scale

    @property
    def se_linked(self) -> Floats:
        return linked.standard_error(self.count, self.moments) / self.scale

    @property
    def pi(self) -> Floats:
        return point.theta_pi(self.sums) * spectrum.heterozygosity(self.group.spectrum) / self.scale

    @property
    def tajima_d(self) -> Floats:
        return linked.tajima_d(self.sums, self.moments, self.group)

    def sample_limits(self, statistic: str) -> Floats:
        """Low and high × run: the 95% limits for the complete sequences' "theta_w", "pi" or "tajima_d".

        A spectrum that is assumed for the run gives none.
        """
        return np.full((2, len(self._firsts)), np.nan)


class UnderOwnSpectrum(UnderOneSpectrum):
    """The same estimates where the group has a baseline, and so each run has a spectrum of its own."""

    @cached_property
    def fit(self) -> row_spectrum.RowFit:
        """That of each run. Those that are not worth fitting hold no diversity, and keep the genome's Z."""
        baseline, runs = self.group.baseline, len(self._firsts)
        assert baseline
        snps, (shown, expected) = self.sums["snps"], self._shown_and_expected()
        genome_z = ratio(self.sums["z"], self.sums["sites"])
        whole = row_spectrum.RowFit(np.zeros((runs, 2)), np.zeros((runs, 2, 2)), genome_z)
        is_fitted = (expected[:, 0] > 0) & row_spectrum.is_worth_fitting(shown[:, 0], self._most_z, baseline)
        for karyotype in np.unique(self.karyotypes[is_fitted]).tolist():
            table = ChanceTable.of(self.group, karyotype)
            chosen = np.flatnonzero(is_fitted & (self.karyotypes == karyotype))
            for lot in np.split(chosen, range(_ROWS_AT_ONCE, len(chosen), _ROWS_AT_ONCE)):
                by_depth, by_count = self._sites_by_class(lot, len(baseline.class_factors))
                chances, pooled = table.summed(by_depth)
                observed = row_spectrum.Observed(by_count, snps[lot], shown[lot], expected[lot], pooled)
                for field, values in zip(whole, row_spectrum.fit(observed, chances, baseline), strict=True):
                    field[lot] = values
        return whole

    def _sites_by_class(self, runs: Integers, classes: int) -> tuple[Integers, Floats]:
        """Those of these runs: by class of depth, and in so many `classes` of counts from one read up."""
        firsts, stops = self._cells.bounds[self._firsts[runs]], self._cells.bounds[self._stops[runs]]
        by_depth, by_count = class_counts(self._cells.bins, firsts, stops, len(MIDDLE_DEPTHS))
        return by_depth, np.add.reduceat(by_count, np.arange(1, classes + 1), axis=1).astype(np.float64)

    def _shown_and_expected(self) -> tuple[Floats, Floats]:
        """The fields of those names of `row_spectrum.Observed`. Without π's sums, those of θ_W fill their place."""
        of_theta = of_pi = point.true_snps(self.sums), self.sums["z"]
        if "differences" in self.sums.schema.offsets:
            of_pi = point.true_differences(self.sums), self.sums["expected_differences"]
        shown, expected = np.stack([of_theta, of_pi], axis=2)
        return shown, expected

    @cached_property
    def _most_z(self) -> Floats:
        """Each run's ΣZ if no SNP were hidden."""
        harmonic = [spectrum.neutral(max(lineages(design), 2)).sum() for design in self.group.population.designs]
        most: Floats = self.sums["sites"] * np.take(harmonic, self.karyotypes)
        return most

    @cached_property
    def _sites(self) -> Floats:
        """Those of each run; NaN if none of them could show a SNP."""
        return np.where(self.sums["z"] > 0, self.sums["sites"], np.nan)

    @cached_property
    def count(self) -> point.SnpCount:
        z = self.fit.z * self._sites
        return point.SnpCount(self.fit.totals[:, 0] * self.fit.z, self.sums["false_snps"], z)

    @cached_property
    def moments(self) -> linked.RowMoments:
        return linked.moments_of_sequences(self.group, self.karyotypes)

    @property
    def theta_w(self) -> Floats:
        return self.fit.totals[:, 0] / self._sites / self.scale

    @property
    def theta_mcle(self) -> Floats:
        """θ_W, moved by as many SNPs as the likelihood's weighting of them moves the paper's estimate."""
        gap = super().theta_mcle - super().theta_w
        return np.maximum(self.theta_w + gap * ratio(self.sums["z"], self.count.z), 0)

    @property
    def se_linked(self) -> Floats:
        """That of complete sequences, and the error of measurement."""
        all_snps = self.fit.totals[:, 0] * self._most_z / self._sites
        complete = linked.standard_error(point.SnpCount(all_snps, 0 * all_snps, self._most_z), self.moments)
        measured = np.sqrt(self.fit.covariances[:, 0, 0]) / self._sites
        return np.maximum(np.hypot(complete, measured) / self.scale, self.se)

    @property
    def pi(self) -> Floats:
        return self.fit.totals[:, 1] / self._sites

    @property
    def tajima_d(self) -> Floats:
        d, low, high = self._d_and_limits
        return np.where(high - low <= _WIDEST_D, d, np.nan)

    @cached_property
    def _log_covariances(self) -> Floats:
        """Run × 2 × 2: those of the logs of θ_W and π. The pilot's own error is part of θ_W's."""
        totals = self.fit.totals
        relative = ratio(self.fit.covariances, totals[:, :, None] * totals[:, None])
        relative[:, 0, 0] += self.group.fitted.uncertainty**2 if self.group.fitted else 0
        variances = np.diagonal(relative, axis1=1, axis2=2)
        to_logs = np.sqrt(np.nan_to_num(ratio(np.log1p(variances), variances)))  # as in a log-normal law
        return relative * to_logs[:, :, None] * to_logs[:, None]

    @cached_property
    def _d_and_limits(self) -> Floats:
        """Tajima's D of sequences with the estimated θ_W and π, and its low and high limit."""
        has_snps = (self.sums["snps"] > 0) | (self.fit.totals[:, 0] > _LEAST_UNSEEN)
        totals = np.where(has_snps[:, None], self.fit.totals / [self.scale, 1], np.nan)
        found = np.full((3, len(totals)), np.nan)
        for karyotype, design in enumerate(self.group.population.designs):
            if distinct_lineages(design) >= linked.FEWEST_LINEAGES_FOR_D:
                own, size = self.karyotypes == karyotype, self.group.lineages or lineages(design)
                found[:, own] = _d_and_limits(totals[own], self._log_covariances[own], size)
        return found

    def sample_limits(self, statistic: str) -> Floats:
        if statistic == "tajima_d":
            return self._d_and_limits[1:]
        which, estimate = ("theta_w", "pi").index(statistic), getattr(self, statistic)
        factor = np.exp(NORMAL_QUANTILE * np.sqrt(self._log_covariances[:, which, which]))
        # Where nothing is seen, the hidden SNPs are bounded by those that might have been.
        hidden_share = np.clip(1 - ratio(self.sums["z"], self._most_z), 0, 1)
        most_hidden = ratio(_MOST_UNSEEN * hidden_share, self.sums["z"] * self.scale)
        deviation = np.sqrt(self.fit.covariances[:, which, which]) / self._sites
        without_snps = 0 * estimate, estimate + NORMAL_QUANTILE * deviation + most_hidden
        return np.where(self.sums["snps"] > 0, (estimate / factor, estimate * factor), without_snps)


def _d_and_limits(totals: Floats, log_covariances: Floats, size: int) -> list[Floats]:
    """D of so many sequences, and its limits: D where θ_W and π are off in the likeliest way that moves it so far."""

    def d_at(log_changes: Floats) -> Floats:
        theta, pi = (totals * np.exp(log_changes)).T
        return linked.d_of_sequences(theta, pi, size)

    slopes = np.column_stack([d_at(nudge) - d_at(-nudge) for nudge in _NUDGE * np.eye(2)])
    direction = np.sum(log_covariances * slopes[:, None], axis=2)
    deviation = np.sqrt(np.maximum(np.sum(direction * slopes, axis=1, keepdims=True), 0))
    step = NORMAL_QUANTILE * np.nan_to_num(ratio(direction, deviation))
    three = [d_at(0 * step), d_at(-step), d_at(step)]
    return [three[0], np.min(three, axis=0), np.max(three, axis=0)]


def estimates_of(
    group: Group, cells: Cells, firsts: Integers, stops: Integers, karyotypes: Sequence[int]
) -> UnderOneSpectrum:
    """The estimates that suit the group. The arguments are those of `UnderOneSpectrum`."""
    kind = UnderOwnSpectrum if group.baseline else UnderOneSpectrum
    return kind(group, cells, firsts, stops, karyotypes)
