"""The likelihood of a site's reads if it does not vary, so that all but one base are errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.likelihood.candidates import KIND_OF_CHANGE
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
        reads, spread = WrongReads.of(true, wrong, np.full(len(true), change), self._ordinary), self._spread
        ordinary, *_ = reads.at(np.zeros(QUALITY_CLASSES), spread.shape if spread else UNIFORM_SHAPE)
        if spread is None:
            return ordinary
        hot, *_ = reads.at(np.log(spread.hot_factors), spread.hot_shape)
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


@dataclass(frozen=True)
class WrongReads:
    """Candidate SNPs whose other base is taken for errors. Arrays are by candidate, and perhaps quality class."""

    log_rates: Floats  # summed over the wrong reads
    wrong: Floats  # reads
    expected: Floats  # wrong reads, at the table's rates

    @staticmethod
    def of(true: np.ndarray, wrong: np.ndarray, changes: np.ndarray, rates: Floats) -> "WrongReads":
        log_rates, expected = np.empty(len(changes)), np.empty((len(changes), QUALITY_CLASSES))
        for change in range(len(CHANGES)):
            own, own_rates = changes == change, rates[:, :, change]
            logs = np.log(np.maximum(own_rates, MISCALL_RATE))
            log_rates[own] = np.einsum("csq,sq->c", wrong[own], logs)
            # With p = 1 - exp(-u), the binomial p^y (1 - p)^x is very nearly u^y exp(-u (x + y/2)).
            expected[own] = np.einsum("csq,sq->cq", true[own], own_rates)
            expected[own] += np.einsum("csq,sq->cq", wrong[own], own_rates / 2)
        return WrongReads(log_rates, wrong.sum(axis=1, dtype=np.float64), expected)

    def at(self, log_factors: Floats, shape: float) -> tuple[Floats, Floats, Floats, Floats]:
        """Averages over a gamma law of mean 1, with the rates of each class times a factor.

        Returns the log likelihoods, their derivatives by the log factors and by the log shape, and each candidate's
        mean under that law given its reads.
        """
        by_class = self.expected * np.exp(log_factors)
        expected, wrong = by_class @ np.ones(QUALITY_CLASSES), self.wrong @ np.ones(QUALITY_CLASSES)
        counts, steps = wrong.astype(np.int64), np.arange(wrong.max(initial=0))
        log_rising = np.append(0, np.cumsum(np.log1p(steps / shape)))[counts]
        rising_slope = np.append(0, np.cumsum(steps / (shape + steps)))[counts]
        decay, means = np.log1p(expected / shape), (shape + wrong) / (shape + expected)
        logs = self.log_rates + self.wrong @ log_factors + log_rising - (shape + wrong) * decay
        return logs, self.wrong - means[:, None] * by_class, means * expected - shape * decay - rising_slope, means
