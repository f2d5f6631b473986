"""The paper's formulae against each other, its worked examples and brute force."""

from fractions import Fraction
from functools import cache
from itertools import product
from math import comb, inf, nan, perm

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

from tests.helpers.enumeration import brute_force_lineages, brute_force_z
from tests.helpers.reference_designs import family, pool_and_sequences
from wattcli.design.sample import Sample
from wattcli.theory.closed_forms import (
    combine_lineages,
    inbred_lineages,
    independent_lineages,
    mcle_gap,
    overlap_lineages,
    p_star,
    pooled_trio_lineages,
    trio_lineages,
    z_from_allele_counts,
    z_from_lineages,
    z_from_overlap_allele_counts,
)

quick = settings(derandomize=True, deadline=None, max_examples=40, database=None)
DEPTHS = [0, 1, 2, 3, 6, inf]
any_depth = st.sampled_from(DEPTHS)
any_spectrum = st.none() | st.lists(st.fractions(0, 3, max_denominator=8), min_size=9, max_size=11)


@cache
def stirling(r, j):
    return int(r == j) if 0 in (r, j) else j * stirling(r - 1, j) + stirling(r - 1, j - 1)


def harmonic(n):
    return sum(Fraction(1, k) for k in range(1, n))


def assert_matches_brute_force(distribution, samples, depths, spectrum=None):
    assert sum(distribution) == 1
    assert all(isinstance(p, Fraction) for p in distribution)
    assert distribution == approx(brute_force_lineages(samples, depths), abs=1e-12)
    z = z_from_lineages(distribution, spectrum=spectrum)
    assert z == approx(brute_force_z(samples, depths, spectrum=spectrum), abs=1e-12)


def test_p_star_is_the_stirling_formula():
    for j, c, r in product(range(9), range(1, 8), range(9)):
        assert p_star(j, c, r) == Fraction(perm(c, j) * stirling(r, j), c**r)


@quick
@given(st.lists(st.tuples(st.integers(1, 3), any_depth), min_size=1, max_size=3), any_spectrum)
def test_independent_units(units, spectrum):
    copies, depths = zip(*units, strict=True)
    distribution = independent_lineages(copies, depths)
    z = z_from_allele_counts(copies, depths, spectrum=spectrum)
    assert z == z_from_lineages(distribution, spectrum=spectrum)
    samples = [Sample(str(i), ploidy=c) for i, c in enumerate(copies)]
    assert_matches_brute_force(distribution, samples, depths, spectrum)


def test_the_two_forms_agree_on_large_pools_given_as_numpy_integers():
    copies, depths = np.array([100, 40, 4]), np.array([60, 90, 7])
    assert z_from_allele_counts(copies, depths) == z_from_lineages(independent_lineages(copies, depths))


def test_trios():
    for depths in product([0, 1, 3, inf], repeat=3):
        assert_matches_brute_force(trio_lineages(*depths), family(), depths)


@pytest.mark.parametrize("depth", DEPTHS)
def test_pooled_trios(depth):
    assert_matches_brute_force(pooled_trio_lineages(depth), [Sample("trio", kind="pooled_trio")], [depth])


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize(("n", "m", "o"), [(5, 3, 2), (4, 0, 0), (3, 2, 0), (3, 3, 3), (2, 4, 2), (1, 1, 1)])
@pytest.mark.parametrize("spectrum", [None, [3, 1, 0, Fraction(1, 2), 2, 1]])
def test_pools_with_complete_sequences(n, m, o, depth, spectrum):
    distribution = overlap_lineages(n, depth, sequences=m, shared=o)
    z = z_from_overlap_allele_counts(n, depth, sequences=m, shared=o, spectrum=spectrum)
    assert z == z_from_lineages(distribution, spectrum=spectrum)
    assert_matches_brute_force(distribution, pool_and_sequences(n, m, o), [depth] + [inf] * m, spectrum)


@quick
@given(st.lists(st.tuples(st.fractions(0, 1, max_denominator=10), any_depth), min_size=1, max_size=3))
def test_inbred_lines(lines):
    inbreeding, depths = zip(*lines, strict=True)
    samples = [Sample(str(i), inbreeding=f) for i, f in enumerate(inbreeding)]
    assert_matches_brute_force(inbred_lineages(inbreeding, depths), samples, depths)


def test_complete_inbred_lines_are_binomial():
    n, f = 6, Fraction(9, 10)
    binomial = [comb(n, 2 * n - j) * f ** (2 * n - j) * (1 - f) ** (j - n) for j in range(n, 2 * n + 1)]
    assert inbred_lineages([f] * n, [inf] * n) == [0] * n + binomial
    assert inbred_lineages([0.9] * n, [inf] * n) == approx([0] * n + binomial)


def test_unrelated_groups_combine():
    distribution = combine_lineages(trio_lineages(1, 2, 3), pooled_trio_lineages(4))
    assert_matches_brute_force(distribution, [*family(), Sample("trio", kind="pooled_trio")], [1, 2, 3, 4])


def test_the_neutral_spectrum_projects_to_itself():
    neutral = [Fraction(1, k) for k in range(1, 20)]
    assert z_from_allele_counts([2, 4], [3, 5], spectrum=neutral) == z_from_allele_counts([2, 4], [3, 5])


def test_the_papers_single_diploid():
    assert 2 / sum(z_from_allele_counts([2], [r]) for r in (1, 2, 3, 3, 2, 2, 2)) == Fraction(4, 7)


def test_the_papers_five_mixed_units():
    unit3 = [inf, inf, 0] + [inf] * 9
    unit4 = [1, 1, 2, 3, 3, 2, 2, 2, 1, 0, 0, 0]
    families = [trio_lineages(inf, 0, child) for child in [0] * 6 + [1] * 6]
    # One parental sequence is missing at the seventh site, where the child's read is the other 1 time in 4.
    families[6] = [0, Fraction(1, 4), Fraction(3, 4)]
    denominator = sum(
        z_from_lineages(combine_lineages(related, independent_lineages([2, 2], depths)))
        for related, *depths in zip(families, unit3, unit4, strict=True)
    )
    assert denominator == Fraction(3991, 160)


def test_the_identity_of_the_main_text():
    for c, r in product(range(1, 14), repeat=2):
        left = sum(perm(c, j) * stirling(r, j) * harmonic(j) for j in range(1, min(c, r) + 1))
        right = sum(Fraction(c**r - k**r - (c - k) ** r, k) for k in range(1, c))
        assert left == right == int(left) == c**r * z_from_allele_counts([c], [r])


def test_the_identities_of_the_appendix():
    def signed_multinomial(n, k, power):
        return (-1) ** k * comb(n, power) * comb(power, k)

    for c, r in product(range(1, 11), repeat=2):
        for power in range(1, c + 1):
            left = sum(
                c**r * p_star(j, c, r) * signed_multinomial(j, k, power)
                for j in range(2, min(c, r) + 1)
                for k in range(1, j)
            )
            right = sum(signed_multinomial(c, k, power) * (c**r - k**r - (c - k) ** r) for k in range(1, c))
            assert left == right
            assert power <= r or right == 0


def test_the_gap_has_the_sign_and_size_of_the_exact_one():
    sites, snps, z = np.array([1e5, 2e5, 3e5]), np.array([80, 250, 1000]), np.array([0.5, 1.5, 3])
    root = brentq(lambda theta: sum((sites - snps) / (1 - theta * z)) - sum(sites), 1e-6, 0.1, xtol=1e-16)
    assert root / (sum(snps) / sum(sites * z)) - 1 == approx(2.956e-5, abs=5e-9)
    assert mcle_gap(sites, snps, z) == approx(2.944e-5, abs=5e-9)


def test_there_is_no_gap_with_one_class_or_without_snps():
    assert mcle_gap([700], [3], [Fraction(11, 6)]) == 0
    assert mcle_gap([10, 20], [0, 0], [1, 2]) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: p_star(-1, 2, 3), "lineages must be"),
        (lambda: p_star(1, 0, 3), "copies must be"),
        (lambda: p_star(1, inf, 3), "copies must be"),
        (lambda: trio_lineages(1, 1, 2.5), "depth must be"),
        (lambda: pooled_trio_lineages(nan), "depth must be"),
        (lambda: independent_lineages([2, 2], [3]), "copies has 2, depths has 1"),
        (lambda: inbred_lineages([1.5], [0]), "between 0 and 1"),
        (lambda: overlap_lineages(5, 3, sequences=1, shared=2), "cannot share 2"),
        (lambda: combine_lineages([0.5, 0.4]), "add up to 1"),
        (lambda: z_from_lineages([-1, 2]), "add up to 1"),
        (lambda: z_from_allele_counts([4], [5], spectrum=[1, 0.5]), "for 3 lineages.* up to 4"),
        (lambda: z_from_allele_counts([2], [5], spectrum=[1, -0.5]), "at least 0"),
        (lambda: mcle_gap([5], [6], [1]), "cannot hold 6 SNPs"),
        (lambda: mcle_gap([5], [0], [0]), "undefined"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
