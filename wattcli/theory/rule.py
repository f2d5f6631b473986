"""The rule that calls a SNP, and what sequencing errors alone do to it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from wattcli.base.limits import MAX_DEPTH
from wattcli.theory.distributions import binomial_tail
from wattcli.theory.error_law import ErrorLaw

FALSE_SNP_RATE = 1e-5  # per site, at most, under the automatic threshold
REMEMBERED_THRESHOLDS = 16  # for those below it, the depths at which they end are looked up
COARSE_STEP = 20  # under an error law, which is slow to sum, a threshold rises by one part in so many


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

    Attributes:
        min_count: In reads or called copies. With None, the threshold grows with the number of reads, and one
            called copy is enough.
        max_count: In the same units; None for no limit.
        error_rate: Errors per base of a read.
        listed_only: Whether a list of SNPs has already removed the false ones.
        floor: The lowest that the automatic threshold may be.
        error_law: How the rates vary about their mean; None if each wrong base has a third of it everywhere.
        false_snp_rate: The most per site that the automatic threshold lets through. An error law may tolerate more.
        wrong_bases: The letters that an error can make: 3, or 1 where only purines and pyrimidines are told apart.
            `between_two_letters` sets it.
    """

    min_count: int | None = 1
    max_count: int | None = None
    error_rate: float = 0.0
    listed_only: bool = False
    floor: int = 1
    error_law: ErrorLaw | None = None
    false_snp_rate: float = FALSE_SNP_RATE
    wrong_bases: int = 3

    def between_two_letters(self) -> "Rule":
        """This rule for data with only two letters, in which `error_rate` is the chance of the wrong one."""
        plain_law = ErrorLaw((self.error_rate,), (1.0,), FALSE_SNP_RATE) if self.error_rate else None
        return replace(self, error_law=self.error_law or plain_law, wrong_bases=1)

    def threshold(self, reads: int) -> int:
        """The lowest minor count of a SNP at a site with so many `reads`.

        That is min_count if it is given, and else the least b with 3 P(Binomial(reads, e/3) >= b) <= false_snp_rate.
        Under an error law, it is the least for which that law's false SNPs are within its tolerance.
        """
        if self.min_count is not None:
            return self.min_count
        if self.error_law is not None:
            return self.steps(reads)[-1][1]
        mean_errors = int(reads * self.error_rate / 3)  # towards one wrong base
        low = max(self.floor, mean_errors)
        high = max(reads + 1, self.floor)
        while low < REMEMBERED_THRESHOLDS:
            if reads < _first_depth_past(low, self.error_rate, self.false_snp_rate):
                return low
            low += 1
        while low < high:
            middle = min((low + high) // 2, 2 * low)  # the answer is usually near the low end
            if _is_strict_enough(reads, self.error_rate, middle, self.false_snp_rate):
                high = middle
            else:
                low = middle + 1
        return low

    def steps(self, deepest: int) -> list[tuple[int, int]]:
        """The pairs (least number of reads, threshold from there on) that cover 0 to `deepest` reads."""
        steps = [(0, self.min_count or self.floor)]
        while self.min_count is None:
            _, threshold = steps[-1]
            first = _first_depth_past(threshold, self.error_law or self.error_rate, self.false_snp_rate)
            if first > deepest:
                break
            rise = 1 + (threshold // COARSE_STEP if self.error_law else 0)
            steps.append((first, threshold + rise))
        return steps

    def at(self, reads: int, called: int) -> SiteRule:
        """The rule at a site with so many `reads` and `called` copies in the population."""
        least, total = self.threshold(reads), reads + called
        trusted = self.min_count is None and reads > 0 and called > 0
        too_shallow = total < 2 * least and not trusted
        no_count_fits = self.max_count is not None and self.max_count < least
        if too_shallow or no_count_fits:
            return SiteRule()
        too_common = 0
        if self.max_count is not None and total >= 2 * (self.max_count + 1):
            too_common = self.max_count + 1
        false_snps, differences = self._errors_reaching(least, reads, total)
        clean = (1 - false_snps) ** ((self.wrong_bases - 1) / self.wrong_bases)  # all but one would be a third allele
        if too_common:
            beyond, differences_beyond = self._errors_reaching(too_common, reads, total)
            false_snps, differences = false_snps - beyond, differences - differences_beyond
        if self.listed_only:
            false_snps = differences = 0.0
        return SiteRule(least, too_common, false_snps, differences, clean)

    def _errors_reaching(self, count: int, reads: int, total: int) -> tuple[float, float]:
        """Without variation: the chance of `count` or more of one wrong base, and the differing pairs it adds."""
        if self.error_law is not None:
            bases, wrong_reads, squares = self.error_law.reaching(reads, count)
            any_of_them = 1 - (1 - bases / self.wrong_bases) ** self.wrong_bases
            return any_of_them, max(2 * (total * wrong_reads - squares) / (total * (total - 1)), 0)
        tail, moment = binomial_tail(reads, self.error_rate / 3, count)
        if tail == 0:
            return 0.0, 0.0
        any_of_three = tail * (3 - 3 * tail + tail**2)  # 1 - (1 - tail)³, without cancellation
        mean_wrong = moment / tail
        differences = 3 * moment * 2 * (total - mean_wrong) / (total * (total - 1))
        return any_of_three, differences


def _is_strict_enough(reads: int, errors: float | ErrorLaw, count: int, false_snp_rate: float) -> bool:
    if isinstance(errors, ErrorLaw):
        return errors.reaching(reads, count)[0] <= max(false_snp_rate, errors.tolerance)
    tail, _ = binomial_tail(reads, errors / 3, count)
    return 3 * tail <= false_snp_rate


@lru_cache(maxsize=1 << 16)
def _first_depth_past(count: int, errors: float | ErrorLaw, false_snp_rate: float) -> int:
    """The least number of reads for which `count` is too low a threshold."""
    low, high = count, MAX_DEPTH + 1
    while low < high:
        middle = min((low + high) // 2, 2 * low)
        if _is_strict_enough(middle, errors, count, false_snp_rate):
            low = middle + 1
        else:
            high = middle
    return low
