"""What a site is expected to show of a derived allele, where the ancestral base is known.

A variant is missed if either allele is seen too seldom. Z needs only the sum of those two tails. Here they are kept
apart, as a missed derived allele is rare and weighs little, and a missed ancestral one means the opposite.

All is for the neutral spectrum, so that no learned one can leak into a test of neutrality.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Counts, Flags, Floats
from wattcli.design.units import Design
from wattcli.theory.axes import Frequencies
from wattcli.theory.predictor import Expected, Predictor
from wattcli.theory.rule import Rule

# Errors can mimic a rare ancestral allele only at the few sites that are fixed for another base, and only by one of
# the three changes. So this rate gives about as many false SNPs as the usual one does at a divergence of 3%.
ANCESTRAL_FALSE_SNP_RATE = 1e-3


class Tails(NamedTuple):
    """The expected values at some sites. All are 0 where no SNP can be called."""

    can_call: Flags  # whether the site is deep enough for both alleles to be seen
    squares: Floats  # the squared share of the derived allele where both are seen, per unit θ
    further_z: Floats  # what the ancestral allele's lower threshold adds to Z
    further_differences: Floats  # and to the expected share of differing pairs
    hidden_derived: Floats  # the share of derived alleles that stay under their threshold, per unit θ
    hidden_ancestral: Floats  # the same of ancestral ones
    false_ancestral: Floats  # the chance that errors show the ancestral allele where the derived one is fixed
    false_further: Floats  # and that they do so, but too seldom for a SNP


def ancestral_rule(rule: Rule) -> Rule:
    """The rule for the ancestral allele, given that for SNPs."""
    return rule if rule.listed_only else replace(rule, false_snp_rate=ANCESTRAL_FALSE_SNP_RATE)


class _RareDerived(Predictor):
    """Misses a variant only if its derived allele is under the threshold."""

    def _weighting(self, spectrum: Sequence[float] | None) -> tuple[Floats, float]:
        assert isinstance(self.axis, Frequencies)
        return self.axis.weights * (1 - self.axis.nodes), 1.0  # 1/f is that share of 1/f + 1/(1 - f)


class _RareAncestral(Predictor):
    """Counts just the variants whose ancestral allele is under the threshold."""

    def _weighting(self, spectrum: Sequence[float] | None) -> tuple[Floats, float]:
        assert isinstance(self.axis, Frequencies)
        return -self.axis.weights * self.axis.nodes, 0.0


class TailPredictor:
    """Gives the `Tails` of a population of this `design`, whose SNPs are called by `rule`, which has no max_count."""

    def __init__(self, design: Design, rule: Rule) -> None:
        self._error_rate = rule.error_rate
        self._low, self._high = _RareDerived(design, rule), _RareAncestral(design, ancestral_rule(rule))
        has_reads = any(unit.sample_index is not None and not unit.called for unit in design)
        thresholds_differ = has_reads and rule.min_count is None and not rule.listed_only
        self._high_for_snps = _RareAncestral(design, rule) if thresholds_differ else None

    def evaluate(self, depths: Counts, reads: Counts, called: Counts, sites: NDArray[np.int64]) -> Tails:
        """The values at the `sites` with these numbers. The other arguments are those of `Predictor.evaluate`."""

        def values(predictor: Predictor) -> Floats:
            return predictor.evaluate(depths, reads, called, np.zeros((len(Expected), len(reads)))).take(sites, axis=1)

        low = values(self._low)
        can_call = low[Expected.Z] > 0
        high = values(self._high) * can_call  # its lower threshold reaches shallower sites
        high_for_snps = values(self._high_for_snps) if self._high_for_snps else high
        totals = np.maximum(reads[sites] + called[sites], 1).astype(np.float64)
        wrong_share = self._error_rate / 3 * reads[sites] / totals  # of all observations, towards one base

        hidden_derived = low[Expected.HIDDEN_READS] / totals
        hidden_ancestral = -high[Expected.HIDDEN_READS] / totals
        seem_fixed = _under_threshold(high)
        # Without errors or thresholds, the derived share sums to ∫ f df/f = 1.
        shares = (1 - 2 * wrong_share) * can_call - hidden_derived - (seem_fixed - hidden_ancestral)
        differences = (low[Expected.DIFFERENCES] - high[Expected.DIFFERENCES]) / (1 - 4 * wrong_share)
        never_false, never_false_snp = (np.cbrt(1 - each[Expected.FALSE_SNPS]) for each in (high, high_for_snps))
        return Tails(
            can_call=can_call,
            squares=shares - differences * (totals - 1) / (2 * totals),  # x² = x - x (1 - x)
            further_z=_under_threshold(high_for_snps) - seem_fixed,
            further_differences=high_for_snps[Expected.DIFFERENCES] - high[Expected.DIFFERENCES],
            hidden_derived=hidden_derived,
            hidden_ancestral=hidden_ancestral,
            false_ancestral=1 - never_false,
            false_further=never_false_snp - never_false,
        )


def _under_threshold(high: Floats) -> Floats:
    """The variants whose ancestral allele is missed. Z leaves out those of them that show a false third allele."""
    return high[Expected.Z] / np.cbrt(1 - high[Expected.FALSE_SNPS]) ** 2
