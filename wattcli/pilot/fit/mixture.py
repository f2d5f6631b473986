"""The likelihood of all candidate SNPs, each of which is either a SNP or errors, as a function of the parameters."""

import math
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.likelihood.candidates import CHANGE_BACK, CLOSE_LEAD, KIND_OF_CHANGE, Candidates
from wattcli.likelihood.errors import RateLaw, WrongReads
from wattcli.likelihood.snps import Likelihoods
from wattcli.model.error_profile import SNP_KINDS
from wattcli.pilot.fit import _mixture
from wattcli.pilot.fit.grid import Grid
from wattcli.pilot.fit.irregular import Irregular
from wattcli.pilot.fit.parameters import (
    ANY_QUALITY,
    CLASSES,
    DEPTH_TREND,
    HOT_SCALE,
    HOT_SHAPE,
    HOT_SHARE,
    LEVELS,
    NO_HOT_SPOTS,
    SHAPE,
    THETA,
    hot_share,
    shares_of_kinds,
)
from wattcli.sampling.sites import QUALITY_CLASSES

_HIGHEST_SNP_CHANCE = 0.9


class Evaluation(NamedTuple):
    """The mixture at some parameters. The last axis of each array is the candidate."""

    log_likelihoods: Floats
    scores: Floats  # their derivatives by each parameter
    error_chances: Floats  # that the commonest base is the true one, and the other an error


class AsSnps:
    """The candidates' likelihoods as SNPs at the `grid`'s minor frequencies, and as `irregular` ones if they may be.

    They depend little on the error rates, and so are held fixed during a fit.

    Attributes:
        regular: frequency × candidate, to be multiplied by exp(`log_scales`).
        if_irregular: what being irregular adds to that, or None.
    """

    def __init__(self, grid: Grid, snps: Likelihoods, irregular: Irregular | None = None) -> None:
        self.grid = grid
        self.log_scales = np.maximum(snps.log_scales, (irregular.likelihoods if irregular else snps).log_scales)
        self.regular, self.if_irregular = self._folded(snps), None
        if irregular:
            self.if_irregular = (self._folded(irregular.likelihoods) - self.regular) * irregular.reach[:, None]

    def _folded(self, snps: Likelihoods) -> Floats:
        """The likelihoods by minor frequency, less the cases in which the sample itself does not vary."""
        half, none_derived = len(self.grid.minor), self.grid.none_derived
        as_minor = np.eye(half, 2 * half) + np.eye(half, 2 * half)[:, ::-1]  # adds each frequency to its mirror
        folding = np.column_stack([-as_minor @ none_derived, as_minor, -as_minor @ none_derived[::-1]])
        folded = folding @ snps.values
        folded *= np.exp(snps.log_scales - self.log_scales)
        return np.maximum(folded, 0, out=folded)


class Mixture:
    """The likelihood of `candidates`.

    Args:
        candidates: the data.
        snps: their likelihoods as SNPs.
        rates: of each wrong base, as sample × quality class × change; 0 for called samples.
        bases: how many reads were exposed to each of those errors.
    """

    def __init__(self, candidates: Candidates, snps: AsSnps, rates: Floats, bases: Floats) -> None:
        self.candidates, self.grid, self.rates, self.bases = candidates, snps.grid, rates, bases
        self.size = LEVELS.start + len(self.grid.knots) - 1
        self._snps, self.has_irregular = snps, snps.if_irregular is not None
        major, other = candidates.total_reads
        log_depths = self.grid.log_relative(major + other)
        is_of_kind = KIND_OF_CHANGE[candidates.changes] == np.arange(SNP_KINDS)[:, None]
        self._features = np.vstack([snps.log_scales, log_depths, is_of_kind])
        self._extreme_log_depths = np.array([log_depths.min(), log_depths.max()])

        # Candidates whose commonest base may itself be the error usually come first, so the rest can be spared.
        after_close = int(np.flatnonzero(major - other < CLOSE_LEAD).max(initial=-1)) + 1
        close = slice(math.ceil(after_close / _mixture.AT_ONCE) * _mixture.AT_ONCE)
        self._errors = WrongReads(candidates.major, candidates.other, candidates.changes, rates)
        reverse_changes = CHANGE_BACK[candidates.changes[close]]
        self._reversed = WrongReads(candidates.other[close], candidates.major[close], reverse_changes, rates)

        class_rates = np.sum(rates * bases, axis=(0, 2)) / np.maximum(bases.sum(axis=(0, 2)), 1)
        self.mean_rate = float(np.sum(rates * bases) / max(bases.sum(), 1))
        relative = np.divide(class_rates, self.mean_rate, out=np.ones(QUALITY_CLASSES), where=class_rates > 0)
        self._log_class_rates = np.log(relative)

    def laws(self, parameters: Floats) -> tuple[RateLaw, RateLaw]:
        """Of the error rates at ordinary sites, and at hot spots."""
        share = 0.0 if parameters[HOT_SHARE] == NO_HOT_SPOTS else hot_share(parameters)
        log_factors, hot_log_mean = parameters[CLASSES], parameters[HOT_SCALE] + parameters[HOT_SHAPE]
        hot_log_factors = log_factors + hot_log_mean - parameters[ANY_QUALITY] * (log_factors + self._log_class_rates)
        return (
            RateLaw(1 - share, log_factors, math.exp(parameters[SHAPE])),
            RateLaw(share, hot_log_factors, math.exp(parameters[HOT_SHAPE])),
        )

    def evaluate(self, parameters: Floats) -> Evaluation:
        """A candidate's likelihood is that as errors, plus what SNPs of each frequency add to that."""
        grid, snps, kind_shares = self.grid, self._snps, shares_of_kinds(parameters)
        snps_at = grid.snps(parameters[THETA], parameters[LEVELS])  # per site, at each minor frequency
        # A list of SNPs alone, given as if it were all sites, would drive the chance of a SNP past 1.
        highest_share = kind_shares.max() * np.exp(parameters[DEPTH_TREND] * self._extreme_log_depths).max()
        snps_at /= max(1, highest_share * (grid.varying @ snps_at) / _HIGHEST_SNP_CHANCE)
        # All SNPs, and then the part of them that goes with each knot's level.
        parts = np.vstack([snps_at, grid.knot_shares[:, 1:].T * snps_at])
        results = _mixture.evaluate(
            parameters=parameters,
            kind_shares=kind_shares,
            log_class_rates=self._log_class_rates,
            laws=self.laws(parameters),
            most_wrong=max(self._errors.most_wrong, self._reversed.most_wrong),
            features=self._features,
            errors=self._errors.sums,
            reverse_errors=self._reversed.sums,
            varying=parts @ grid.varying,
            gains=parts @ snps.regular,
            irregular_gains=None if snps.if_irregular is None else parts @ snps.if_irregular,
        )
        return Evaluation(*results)

    def rate_factors(self, parameters: Floats) -> Floats:
        """If a candidate shows only errors: the likely factors on the table's rates, as quality class × candidate."""
        laws = [law for law in self.laws(parameters) if law.share]
        logs = np.array([self._errors.log_likelihoods(law) for law in laws])
        chances = np.exp(logs - logs.max(axis=0))
        weighted = [chance * self._errors.rate_factors(law) for law, chance in zip(laws, chances, strict=True)]
        return np.sum(weighted, axis=0) / chances.sum(axis=0)
