"""The rule that calls a SNP, and what sequencing errors alone do to it."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from wattcli.limits import MAX_DEPTH
from wattcli.theory.distributions import binomial_tail

FALSE_SNP_RATE = 1e-5  # per site, at most, under the automatic threshold


class SiteRule(NamedTuple):
    """The rule at one depth. All zero where no SNP can be called."""

    min_count: int = 0
    too_common: int = 0  # the least minor count that --max-count leaves out; 0 if none can be
    false_snps: float = 0.0  # ε, the chance that errors make a SNP
    false_differences: float = 0.0  # what such SNPs are expected to add to π's numerator
    clean: float = 0.0  # the chance that errors make no third allele


@dataclass(frozen=True)
class Rule:
    """A site is a SNP when its second most common base is seen from min_count to max_count times.

    With min_count None, the threshold grows with the number of reads, and one called copy is enough.
    """

    min_count: int | None = 1
    max_count: int | None = None
    error_rate: float = 0.0
    listed_only: bool = False  # a list of SNPs has already removed the false ones
    floor: int = 1  # of the automatic threshold

    def threshold(self, reads: int) -> int:
        """The least b with 3 P(Binomial(reads, e/3) >= b) <= 1e-5, unless min_count is given."""
        if self.min_count is not None:
            return self.min_count
        low, high = max(self.floor, int(reads * self.error_rate / 3)), max(reads + 1, self.floor)
        while low < 16:  # at usual depths, the few remembered steps answer at once
            if reads < _first_depth_past(low, self.error_rate):
                return low
            low += 1
        while low < high:
            middle = min((low + high) // 2, 2 * low)
            low, high = (low, middle) if _is_strict_enough(reads, self.error_rate, middle) else (middle + 1, high)
        return low

    def steps(self, deepest: int) -> list[tuple[int, int]]:
        """The pairs (least number of reads, threshold from there on) that cover 0 ... deepest."""
        steps = [(0, self.threshold(0))]
        while self.min_count is None:
            first = _first_depth_past(steps[-1][1], self.error_rate)
            if first > deepest:
                break
            steps.append((first, steps[-1][1] + 1))
        return steps

    def at(self, reads: int, called: int) -> SiteRule:
        least, total = self.threshold(reads), reads + called
        trusted = self.min_count is None and reads > 0 and called > 0
        if (total < 2 * least and not trusted) or (self.max_count is not None and self.max_count < least):
            return SiteRule()
        too_common = 0 if self.max_count is None or total < 2 * (self.max_count + 1) else self.max_count + 1
        false_snps, differences = self._errors_reaching(least, reads, total)
        clean = (1 - false_snps) ** (2 / 3)
        if too_common:
            beyond, differences_beyond = self._errors_reaching(too_common, reads, total)
            false_snps, differences = false_snps - beyond, differences - differences_beyond
        if self.listed_only:
            false_snps = differences = 0.0
        return SiteRule(least, too_common, false_snps, differences, clean)

    def _errors_reaching(self, count: int, reads: int, total: int) -> tuple[float, float]:
        """At a site without variation: P(some wrong base is seen `count` times), and its differing pairs."""
        tail, moment = binomial_tail(reads, self.error_rate / 3, count)
        if tail == 0:
            return 0.0, 0.0
        wrong = moment / tail
        return tail * (3 - 3 * tail + tail**2), 3 * moment * 2 * (total - wrong) / (total * (total - 1))


def _is_strict_enough(reads: int, error_rate: float, count: int) -> bool:
    return 3 * binomial_tail(reads, error_rate / 3, count)[0] <= FALSE_SNP_RATE


@cache
def _first_depth_past(count: int, error_rate: float) -> int:
    """The least number of reads for which `count` is too low a threshold."""
    low, high = count, MAX_DEPTH + 1
    while low < high:
        middle = min((low + high) // 2, 2 * low)
        low, high = (middle + 1, high) if _is_strict_enough(middle, error_rate, count) else (low, middle)
    return low
