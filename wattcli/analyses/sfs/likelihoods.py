"""Each sampled site's likelihood in each column of a support.

A site has three candidate SNPs: its commonest base, paired with each of the other bases.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattcli.analyses.sfs.hidden import log_chances_to_hide
from wattcli.analyses.sfs.mixture import thinned
from wattcli.analyses.sfs.support import Support
from wattcli.base.arrays import Flags, Floats, Integers
from wattcli.counting.plan import Group
from wattcli.design.units import Design
from wattcli.likelihood.alleles import AlleleLikelihood, called_samples
from wattcli.likelihood.candidates import CHANGE_OF
from wattcli.likelihood.errors import WRONG_BASES, ReadErrors
from wattcli.readers.block import BASES
from wattcli.sampling.sites import BaseCounts, SiteSample

_CANDIDATES = BASES - 1
_VALUES_AT_ONCE = 1 << 17
_MOST_HIDDEN_SITES = 3000  # they differ only in their depths
_TINY = 1e-300


class Sites(NamedTuple):
    """A `sample` of sites, each one's `ancestral` base, and whether it `is_listed` as a SNP; None if unknown."""

    sample: SiteSample
    ancestral: NDArray[np.int8] | None
    is_listed: Flags | None


class LikelihoodRows(NamedTuple):
    """`likelihoods` by row and column, with the number of sites that each row stands for."""

    likelihoods: Floats
    weights: Floats


@dataclass(frozen=True)
class SiteLikelihood:
    """Evaluates the sites of a `group` under one `design`.

    Attributes:
        keeps_to_rule: whether only SNPs by the group's rule show their bases. If not, every site does, but for
            those under the rule's floor, whose rare bases a caller may have dropped.
    """

    group: Group
    design: Design
    support: Support
    errors: ReadErrors
    keeps_to_rule: bool

    def rows(self, sites: Sites) -> Iterator[LikelihoodRows]:
        """The likelihoods of all the sites, some at a time."""
        sample = sites.sample
        totals = sample.reads_by_base()
        commonest = totals.argmax(axis=1)
        # The ancestral base's candidate, or -1 where it is the commonest base.
        ancestral = commonest if sites.ancestral is None else sites.ancestral
        ancestral_candidate = np.where(ancestral == commonest, -1, ancestral - (ancestral > commonest))
        is_shown, is_blind, thresholds = self._verdicts(sites, totals)

        frequencies = None if self.support.is_exact else self.support.frequencies[1:-1]
        likelihood = AlleleLikelihood(self.design, self.group.population.sample_indexes, self.errors, frequencies)
        by_second_count = np.argsort(np.sort(totals, axis=1)[:, -2], kind="stable")
        for major in range(BASES):
            own = by_second_count[(is_shown & (commonest == major))[by_second_count]]
            at_once = _VALUES_AT_ONCE // len(self.support.frequencies) + 1
            for lot in (own[start : start + at_once] for start in range(0, len(own), at_once)):
                counts = sample.counts[lot]
                logs = np.array(
                    [self._log_ratios(likelihood, counts, major, other) for other in range(BASES) if other != major]
                )
                if sites.is_listed is not None:  # the list has removed the false SNPs
                    logs[:, [0, -1]] = -np.inf
                yield LikelihoodRows(self._columns(logs, ancestral_candidate[lot]), sample.weights[lot])

        if len(hidden := np.flatnonzero(~is_shown & ~is_blind)):
            hidden = hidden[np.argsort(totals[hidden].sum(axis=1), kind="stable")]
            drawn, weights = thinned(sample.weights[hidden], _MOST_HIDDEN_SITES)
            hidden = hidden[drawn]
            depths = sample.counts[hidden].sum(axis=(2, 3), dtype=np.int64)
            logs = log_chances_to_hide(self.group, self.design, self.support, depths, thresholds[hidden])
            yield LikelihoodRows(self._columns(np.array([logs] * _CANDIDATES), ancestral_candidate[hidden]), weights)
        if is_blind.any():
            yield LikelihoodRows(
                np.ones((1, len(self.support.expected_columns()))), sample.weights[is_blind].sum(keepdims=True)
            )

    def _log_ratios(self, likelihood: AlleleLikelihood, counts: BaseCounts, major: int, other: int) -> Floats:
        """By point and site: the log likelihood with so much of the `other` base, less that with none of it.

        Between the ends, it is weighted by how common SNPs of these two bases are.
        """
        logs = likelihood.log_likelihoods(counts, major, other)
        logs[1:-1] += np.log(max(WRONG_BASES * self.errors.snp_shares[CHANGE_OF[major, other]], _TINY))
        return logs - logs[0]

    def _verdicts(self, sites: Sites, totals: Integers) -> tuple[Flags, Flags, Integers]:
        """Which sites show their bases, which are too shallow to say anything, and each one's threshold."""
        rule, is_called = self.group.rule, called_samples(self.design, self.group.population.sample_indexes)
        called = sites.sample.counts[:, is_called].sum(axis=(1, 2), dtype=np.int64)
        reads = (totals - called).sum(axis=1)
        thresholds = np.full(len(totals), rule.floor)
        if self.keeps_to_rule:
            depths, steps = np.array(rule.steps(int(reads.max()))).T
            thresholds = steps[np.searchsorted(depths, reads, "right") - 1]
        if thresholds.max() == 1 and sites.is_listed is None:
            return np.ones(len(totals), bool), np.zeros(len(totals), bool), thresholds
        trusted = called if rule.min_count is None else np.zeros_like(called)
        is_snp = np.count_nonzero((totals >= thresholds[:, None]) | (trusted > 0), axis=1) > 1
        is_blind = (totals.sum(axis=1) < 2 * thresholds) & ~(trusted.any(axis=1) & (totals.sum(axis=1) > 1))
        is_shown = is_snp & ~is_blind
        return is_shown if sites.is_listed is None else is_shown & sites.is_listed, is_blind, thresholds

    def _columns(self, logs: Floats, ancestral_candidate: Integers) -> Floats:
        """Likelihoods by site and column, from the log ratios by candidate, point and site."""
        ratios = np.exp(logs - logs.max(axis=(0, 1)))
        commonest_only = ratios[0, 0]  # as in every candidate
        by_point = ratios.mean(axis=0)
        if not self.support.unfolded:
            columns = self.support.columns(by_point)
            columns[0] = commonest_only + ratios[:, -1].sum(axis=0)
            return columns.T
        columns = self.support.columns(by_point)
        if len(
            derived := np.flatnonzero(ancestral_candidate >= 0)
        ):  # the commonest base is, so the points are mirrored
            own = ratios[ancestral_candidate[derived], :, derived].T / _CANDIDATES
            third = np.maximum(by_point[:, derived] - own, 0)
            columns[:-1, derived] = own[::-1]
            columns[0, derived] *= _CANDIDATES
            columns[-2, derived] += third[-1]
            columns[-1, derived] = self.support.shape @ third
        return columns.T
