"""The likelihood of a site's reads if it does not vary, so that all but one base are errors."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.likelihood.candidates import KIND_OF_CHANGE, lots_by_change
from wattcli.likelihood.dosages import MISCALL_RATE
from wattcli.model.error_profile import CHANGES, ErrorProfile
from wattcli.sampling.sites import QUALITY_CLASSES, BaseCounts
from wattcli.theory.rule import Rule

WRONG_BASES = 3
UNIFORM_SHAPE = 1e7  # a gamma law of this shape has no spread to speak of


class ReadErrors(Protocol):
    """How reads of one base come to show another. A change is an index into `CHANGES`."""

    rates: Floats  # the mean chance of each wrong base, as sample × quality class × change
    snp_shares: Floats  # by change: the share of the SNPs at its first base that have its second

    def log_likelihoods(self, true: BaseCounts, wrong: BaseCounts, change: int) -> Floats:
        """For each site, the log chance of these reads, as site × sample × quality class, if it does not vary."""


def read_errors(profile: ErrorProfile | None, rule: Rule, names: Sequence[str], has_qualities: bool) -> ReadErrors:
    """The errors of the samples with these `names`: as the pilot fitted them, or else as the `rule` has them.

    Rates by base quality are of no use unless the reads at hand have qualities too.
    """
    if profile is None or (profile.has_qualities and not has_qualities):
        return RuleErrors(rule, len(names))
    return FittedErrors(profile, names)


class FittedErrors:
    """Those of a `profile`, for the samples with these `names`. One that it lacks has the mean of the others."""

    def __init__(self, profile: ErrorProfile, names: Sequence[str]) -> None:
        usual = np.mean(list(profile.rates.values()), axis=0)
        self._ordinary = np.array([profile.rates.get(name, usual) for name in names]).clip(MISCALL_RATE)
        self._spread = profile.spread
        self.rates = self._ordinary
        if spread := profile.spread:
            mean_factors = 1 + spread.hot_share * (np.array(spread.hot_factors) - 1)
            self.rates = np.minimum(self._ordinary * mean_factors[:, None], 0.5)
        self.snp_shares = np.array(profile.snp_kinds)[KIND_OF_CHANGE]

    def log_likelihoods(self, true: BaseCounts, wrong: BaseCounts, change: int) -> Floats:
        reads, spread = WrongReads(true, wrong, np.full(len(true), change), self._ordinary), self._spread
        ordinary = reads.under(np.zeros(QUALITY_CLASSES), spread.shape if spread else UNIFORM_SHAPE).log_likelihoods
        if spread is None:
            return ordinary
        hot = reads.under(np.log(spread.hot_factors), spread.hot_shape).log_likelihoods
        return np.logaddexp(ordinary + math.log1p(-spread.hot_share), hot + math.log(spread.hot_share))


class RuleErrors:
    """Those of a `rule`, which are alike for all of so many `samples`, all quality classes and all changes."""

    def __init__(self, rule: Rule, samples: int) -> None:
        mean = max(rule.error_rate / rule.wrong_bases, MISCALL_RATE)
        self.rates = np.full((samples, QUALITY_CLASSES, len(CHANGES)), mean)
        self.snp_shares = np.full(len(CHANGES), 1 / WRONG_BASES)
        if rule.wrong_bases == 1:  # all purines are read as A, and all pyrimidines as C
            self.snp_shares = np.isin(CHANGES, ["A>C", "C>A"]).astype(np.float64)
        self._law_rates, self._law_shares = np.array([mean]), np.ones(1)
        if law := rule.error_law:
            shares = np.array(law.shares) / rule.wrong_bases
            self._law_rates = np.maximum([*law.rates, 0], MISCALL_RATE)
            self._law_shares = np.append(shares, max(1 - shares.sum(), MISCALL_RATE))

    def log_likelihoods(self, true: BaseCounts, wrong: BaseCounts, change: int) -> Floats:
        logs = np.outer(wrong.sum(axis=(1, 2)), np.log(self._law_rates))
        logs += np.outer(true.sum(axis=(1, 2)), np.log1p(-self._law_rates))
        return np.logaddexp.reduce(logs + np.log(self._law_shares), axis=1)


class UnderGamma(NamedTuple):
    """Wrong reads whose rate at each site is the table's times a factor from a gamma law with mean 1."""

    log_likelihoods: Floats
    class_scores: Floats  # their derivatives by the log rate of each quality class
    shape_scores: Floats  # and by the log shape of the law
    site_factors: Floats  # each site's mean factor, given its reads


class WrongReads:
    """Candidate SNPs whose other base is taken for errors.

    Args:
        true, wrong: reads, as candidate × sample × quality class.
        changes: by candidate, from the true base to the wrong one.
        rates: a table of them, as sample × quality class × change.
    """

    def __init__(self, true: BaseCounts, wrong: BaseCounts, changes: Integers, rates: Floats) -> None:
        self._log_rates = np.empty(len(changes))  # summed over the wrong reads
        self._wrong, self._expected = np.empty((2, QUALITY_CLASSES, len(changes)))
        classes = np.tile(np.eye(QUALITY_CLASSES), len(rates))  # sums the samples within each class
        for change, lot in lots_by_change(changes):
            own_rates = rates[:, :, change].ravel()
            true_reads, wrong_reads = (each[lot].reshape(len(lot), -1).astype(np.float64).T for each in (true, wrong))
            self._log_rates[lot] = np.log(np.maximum(own_rates, MISCALL_RATE)) @ wrong_reads
            self._wrong[:, lot] = classes @ wrong_reads
            # With p = 1 - exp(-u), the binomial p^y (1 - p)^x is very nearly u^y exp(-u (x + y/2)).
            self._expected[:, lot] = (classes * own_rates) @ true_reads + (classes * own_rates / 2) @ wrong_reads
        self._all_wrong = self._wrong.sum(axis=0)
        self._counts = self._all_wrong.astype(np.int64)

    def under(self, log_factors: Floats, shape: float) -> UnderGamma:
        """With each quality class's rates times a factor, and a gamma law of this `shape`: a negative binomial."""
        factors, steps = np.exp(log_factors), np.arange(self._counts.max(initial=0))
        log_rising = np.append(0, np.cumsum(np.log1p(steps / shape)))[self._counts]
        rising_slope = np.append(0, np.cumsum(steps / (shape + steps)))[self._counts]
        expected, shape_after = factors @ self._expected, shape + self._all_wrong
        decay, site_factors = np.log(1 + expected / shape), shape_after / (shape + expected)
        return UnderGamma(
            log_likelihoods=self._log_rates + log_factors @ self._wrong + log_rising - shape_after * decay,
            class_scores=self._wrong - factors[:, None] * site_factors * self._expected,
            shape_scores=site_factors * expected - shape * decay - rising_slope,
            site_factors=site_factors,
        )
