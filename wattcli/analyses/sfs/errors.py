"""The errors of a population's reads, as the likelihoods need them."""

from typing import Protocol

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.likelihood.contests import CHANGES, KIND_OF_CHANGE
from wattcli.pilot.fit.climb import Fit
from wattcli.pilot.fit.errors import WRONG_BASES, mean_rates
from wattcli.pilot.fit.mixture import shares_of_kinds
from wattcli.sampling.sites import QUALITY_CLASSES, BaseCounts
from wattcli.theory.rule import Rule

LOWEST_RATE = 1e-9  # so that no data are impossible


class ReadErrors(Protocol):
    """How reads of one base come to show another. A change is a place in `CHANGES`."""

    rates: Floats  # the mean chance of each wrong base, as sample × quality class × change
    snp_shares: Floats  # by change: the share of the SNPs at its first base that have its second

    def log_likelihoods(self, true: BaseCounts, wrong: BaseCounts, change: int) -> Floats:
        """For each site, the log chance of these reads, as site × sample × quality class, if it does not vary."""


class FittedErrors:
    """Those of a `fit`: by sample, quality class and change, and spread over sites."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        self.rates = np.maximum(mean_rates(fit), LOWEST_RATE)
        self.snp_shares = shares_of_kinds(fit.parameters)[KIND_OF_CHANGE]

    def log_likelihoods(self, true: BaseCounts, wrong: BaseCounts, change: int) -> Floats:
        return self._fit.mixture.log_likelihoods_as_errors(true, wrong, change, self._fit.parameters)


class RuleErrors:
    """Those of a `rule`, which are alike for all of so many `samples`, all quality classes and all changes."""

    def __init__(self, rule: Rule, samples: int) -> None:
        mean = max(rule.error_rate / rule.wrong_bases, LOWEST_RATE)
        self.rates = np.full((samples, QUALITY_CLASSES, len(CHANGES)), mean)
        self.snp_shares = np.full(len(CHANGES), 1 / WRONG_BASES)
        if rule.wrong_bases == 1:  # all purines are read as A, and all pyrimidines as C
            self.snp_shares = np.isin(CHANGES, ["A>C", "C>A"]).astype(np.float64)
        self._law_rates, self._law_shares = np.array([mean]), np.ones(1)
        if law := rule.error_law:
            shares = np.array(law.shares) / rule.wrong_bases
            self._law_rates = np.maximum([*law.rates, 0], LOWEST_RATE)
            self._law_shares = np.append(shares, max(1 - shares.sum(), LOWEST_RATE))

    def log_likelihoods(self, true: BaseCounts, wrong: BaseCounts, change: int) -> Floats:
        logs = np.outer(wrong.sum(axis=(1, 2)), np.log(self._law_rates))
        logs += np.outer(true.sum(axis=(1, 2)), np.log1p(-self._law_rates))
        return np.logaddexp.reduce(logs + np.log(self._law_shares), axis=1)
