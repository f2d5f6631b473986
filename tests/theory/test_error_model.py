"""The automatic threshold, and Z and ε under sequencing errors, against an enumeration with four bases."""

from collections import Counter
from itertools import combinations, product
from math import comb, inf

import numpy as np
import pytest
from scipy.stats import binom

from tests.helpers.engine import GROUPS, expected, units
from tests.helpers.enumeration import _states
from wattcli.theory.predictor import Expected
from wattcli.theory.rule import Rule

CASES = {
    "diploid": (units(2), [6]),
    "pool": (units(6), [9]),
    "mixed ploidy": (units(1, 2, 4), [2, 3, 3]),
    "trio": (GROUPS["trio"], [2, 2, 3]),
    "inbred lines": (GROUPS["inbred lines"], [4, 3]),
    "reads and a genotype": (units(2, 2), [5, inf]),
    "called parent": (GROUPS["trio"], [inf, 3, 3]),
    "called member of a pool": (GROUPS["pool with a member"], [7, inf]),
}


def scipy_threshold(reads, error_rate):
    counts = np.arange(1, min(reads, 500) + 2)
    return int(counts[np.argmax(3 * binom.sf(counts - 1, reads, error_rate / 3) <= 1e-5)])


def snp_chance(shares, depths, called, rule):
    """Base 0 is ancestral and base 1 derived. `called` counts the called copies of each base."""
    folds = rule.wrong_bases == 1  # its rate is then that of two of the three wrong bases
    e, outcomes = rule.error_rate * (1.5 if folds else 1), {(0, 0, 0, 0): 1.0}
    for share, depth in zip(shares, depths, strict=True):
        chances = np.array([1 - share, share, 0, 0]) * (1 - 4 * e / 3) + e / 3
        for _ in range(depth):
            before, outcomes = outcomes, Counter()
            for (counts, p), base in product(before.items(), range(4)):
                outcomes[(*counts[:base], counts[base] + 1, *counts[base + 1 :])] += p * chances[base]
    least = rule.min_count or scipy_threshold(sum(depths), e)
    total = 0.0
    for (a, c, g, t), p in outcomes.items():
        counts = (a + g, c + t, 0, 0) if folds else (a, c, g, t)
        seen = [reads + copies for reads, copies in zip(counts, called, strict=True)]
        alleles = sum(n >= least or (copies > 0 and not rule.min_count) for n, copies in zip(seen, called, strict=True))
        total += p * (alleles > 1 and sorted(seen)[-2] <= (rule.max_count or inf))
    return total


def four_base_z_and_epsilon(samples, depths, rule):
    """A site is a SNP with the chance ε + θZ, so a mutation counts by what it adds to that of errors alone."""
    weights = Counter()
    for state, p in _states(samples, depths).items():
        lineages = sorted(set().union(*state))
        for k in range(1, len(lineages)):
            for derived in combinations(lineages, k):
                dosages = tuple(sum(copy in derived for copy in copies) for copies in state)
                weights[dosages] += p / (k * comb(len(lineages), k))

    def chance(dosages):
        own = list(zip(dosages, map(len, state), depths, strict=True))
        reads = [(dosage / copies, depth) for dosage, copies, depth in own if depth != inf]
        called = sum((np.array([n - dosage, dosage, 0, 0]) for dosage, n, d in own if d == inf), np.zeros(4, int))
        return snp_chance(*zip(*reads, strict=True), called.tolist(), rule)

    epsilon = chance([0] * len(samples))
    return sum(weight * (chance(dosages) - epsilon) for dosages, weight in weights.items()), epsilon


@pytest.mark.parametrize("error_rate", [0, 1e-7, 1e-4, 0.001, 0.01, 0.25])
def test_the_automatic_threshold(error_rate):
    rule, depths = Rule(None, error_rate=error_rate), [*range(60), 200, 999, 70_000 if error_rate < 0.01 else 2000]
    firsts, counts = zip(*rule.steps(max(depths)), strict=True)
    for reads in [*depths, *firsts[:40], *(first - 1 for first in firsts[1:40])]:
        step = np.searchsorted(firsts, reads, side="right") - 1
        assert rule.threshold(reads) == counts[step] == scipy_threshold(reads, error_rate), reads


def check_to_first_order(name, rule):
    samples, depths = CASES[name]
    z, epsilon = four_base_z_and_epsilon(samples, depths, rule)
    values = expected(samples, depths, rule)
    errors = rule.error_rate * sum(depth for depth in depths if depth != inf)  # expected at one site
    assert values[Expected.Z] == pytest.approx(z, abs=errors**2)
    assert values[Expected.FALSE_SNPS] == pytest.approx(epsilon, rel=errors)


@pytest.mark.parametrize("min_count", [1, 2, 3, None])
@pytest.mark.parametrize("name", CASES)
def test_z_and_epsilon_are_right_to_first_order(name, min_count):
    check_to_first_order(name, Rule(min_count, error_rate=1e-3))


@pytest.mark.parametrize(("min_count", "max_count"), [(1, 1), (1, 2), (2, 2), (None, 2)])
@pytest.mark.parametrize("name", ["pool", "trio"])
def test_the_same_with_a_max_count(name, min_count, max_count):
    check_to_first_order(name, Rule(min_count, max_count, error_rate=1e-4))


@pytest.mark.parametrize(("min_count", "max_count"), [(1, None), (2, None), (3, None), (1, 1), (2, 2)])
@pytest.mark.parametrize("name", ["diploid", "pool", "trio", "reads and a genotype"])
def test_the_same_for_transversions_only(name, min_count, max_count):
    check_to_first_order(name, Rule(min_count, max_count, error_rate=1e-3).between_two_letters())


def test_one_called_copy_is_trusted_where_the_reads_are_too_few():
    rule = Rule(None, error_rate=1e-3)
    # One read is never enough, so only a heterozygous call makes a SNP.
    assert expected(units(2, 2), [1, inf], rule)[Expected.Z] == pytest.approx(1, abs=1e-9)
    assert expected(units(2, 2), [0, inf], rule)[Expected.Z] == pytest.approx(1, abs=1e-9)
    assert expected(units(2, 2), [inf, inf], rule)[:2] == pytest.approx([11 / 6, 0], abs=1e-9)


@pytest.mark.parametrize(("copies", "depth"), [(100, 50), (100, 200), (2000, 70_000)])
def test_deep_pools_under_the_automatic_threshold(copies, depth):
    e, share = 0.002, np.arange(copies + 1) / copies
    least = scipy_threshold(depth, e)
    missed = binom.cdf(least - 1, depth, share * (1 - e) + (1 - share) * e / 3)
    shown = 1 - missed - missed[::-1]
    values = expected(units(copies), [depth], Rule(None, error_rate=e))
    # Third alleles, which this leaves out, are rarer than the rule's 1e-5.
    assert values[Expected.Z] == pytest.approx((shown[1:-1] - shown[0]) @ (1 / np.arange(1, copies)), rel=1e-5)
    assert values[Expected.FALSE_SNPS] == pytest.approx(3 * binom.sf(least - 1, depth, e / 3), rel=1e-5)
