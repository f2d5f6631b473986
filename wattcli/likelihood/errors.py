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
        self.rates, self._laws = self._ordinary, [RateLaw(1.0, np.zeros(QUALITY_CLASSES), UNIFORM_SHAPE)]
        if spread := profile.spread:
            self._laws = [
                RateLaw(1 - spread.hot_share, np.zeros(QUALITY_CLASSES), spread.shape),
                RateLaw(spread.hot_share, np.log(spread.hot_factors), spread.hot_shape),
            ]
            mean_factors = 1 + spread.hot_share * (np.array(spread.hot_factors) - 1)
            self.rates = np.minimum(self._ordinary * mean_factors[:, None], 0.5)
        self.snp_shares = np.array(profile.snp_kinds)[KIND_OF_CHANGE]

    def log_likelihoods(self, true: BaseCounts, wrong: BaseCounts, change: int) -> Floats:
        reads = WrongReads(true, wrong, np.full(len(true), change), self._ordinary)
        return np.logaddexp.reduce([reads.log_likelihoods(law) for law in self._laws])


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


class RateLaw(NamedTuple):
    """The error rates at a `share` of the sites.

    They are a table's, times a factor for each quality class, times one for each site from a gamma law with mean 1.
    """

    share: float
    log_factors: Floats
    shape: float

    def rising_terms(self, most: int) -> tuple[Floats, Floats]:
        """log Π (1 + i / shape) over i < n, for each n up to `most`; and minus its derivative by the log shape."""
        steps = np.arange(-1, most).clip(0)
        return np.cumsum(np.log1p(steps / self.shape)), np.cumsum(steps / (self.shape + steps))


class WrongReads:
    """Candidate SNPs whose other base is taken for errors.

    Args:
        true, wrong: reads, as candidate × sample × quality class.
        changes: by candidate, from the true base to the wrong one.
        rates: a table of them, as sample × quality class × change.

    Attributes:
        sums: by candidate, in seven rows: the log rates of its wrong reads, summed; the wrong reads of each quality
            class; and those expected at the table's rates.
    """

    def __init__(self, true: BaseCounts, wrong: BaseCounts, changes: Integers, rates: Floats) -> None:
        self.sums = np.empty((1 + 2 * QUALITY_CLASSES, len(changes)))
        self._log_rates, (self._wrong, self._expected) = self.sums[0], np.split(self.sums[1:], 2)
        classes = np.tile(np.eye(QUALITY_CLASSES), len(rates))  # sums the samples within each class
        for change, lot in lots_by_change(changes):
            own_rates = rates[:, :, change].ravel()
            true_reads, wrong_reads = (each[lot].reshape(len(lot), -1).astype(np.float64).T for each in (true, wrong))
            self._log_rates[lot] = np.log(np.maximum(own_rates, MISCALL_RATE)) @ wrong_reads
            self._wrong[:, lot] = classes @ wrong_reads
            # With p = 1 - exp(-u), the binomial p^y (1 - p)^x is very nearly u^y exp(-u (x + y/2)).
            self._expected[:, lot] = (classes * own_rates) @ true_reads + (classes * own_rates / 2) @ wrong_reads
        self._counts = self._wrong.sum(axis=0).astype(np.int64)
        self.most_wrong = int(self._counts.max(initial=0))

    def log_likelihoods(self, law: RateLaw) -> Floats:
        """The log chance that each candidate has this law, and then these reads: a negative binomial."""
        log_rising, _ = law.rising_terms(self.most_wrong)
        decay = np.log1p(np.exp(law.log_factors) @ self._expected / law.shape)
        logs = self._log_rates + law.log_factors @ self._wrong + log_rising[self._counts]
        return logs - (law.shape + self._counts) * decay + math.log(law.share)

    def rate_factors(self, law: RateLaw) -> Floats:
        """Under this law, the factors on the table's rates that the reads suggest, as quality class × candidate."""
        factors = np.exp(law.log_factors)
        return np.outer(factors, (law.shape + self._counts) / (law.shape + factors @ self._expected))
