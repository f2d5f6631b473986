"""The kernels that call sites, sum them and solve the likelihood, each against a plain twin."""

import math
from collections import Counter
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from wattcli.counting._calls import Status, add_depths, call_sites, condense
from wattcli.counting._tally import DEPTH_CLASSES, Tally, depths_of
from wattcli.counting.calls import Calls
from wattcli.counting.cells import Cells
from wattcli.counting.schema import BASIC, WITH_PI, Snps, Sums, differing_pairs
from wattcli.counting.totals import least_depths
from wattcli.estimators._classes import class_counts, product
from wattcli.estimators.point import theta_mcle
from wattcli.theory.count_classes import COUNT_STARTS, DEPTH_STARTS

STEPS = [(0, 1), (4, 2), (11, 3), (1000, 0)]  # from this many reads on, this threshold
base_counts = st.lists(st.sampled_from([0, 0, 0, 1, 1, 2, 3, 7]), min_size=4, max_size=4)


def plain_call(reads, called, status, trust_calls, max_count, min_depth, max_depth):
    """Why a site is left out; or else whether it is a SNP."""
    totals = [r + c for r, c in zip(reads, called, strict=True)]
    if not any(totals) or status == Status.OUTSIDE:
        return "absent"
    if status == Status.MASKED:
        return "masked"
    if not min_depth <= sum(totals) <= max_depth:
        return "shallow" if sum(totals) < min_depth else "deep"
    least = [count for depth, count in STEPS if depth <= sum(reads)][-1]
    alleles = [base for base in range(4) if totals[base] >= least or (trust_calls and called[base])]
    return len(alleles) > 1 and sorted(totals)[-2] <= max_count and status == Status.OPEN


def call(reads, called, status, *rule):
    reads, called = (None if bases is None else np.array(bases, np.uint32).T.copy() for bases in (reads, called))
    out = np.full((5, len(status)), 99, np.uint32)
    removed = call_sites(reads, called, np.array(status, np.uint8), *np.array(STEPS).T.copy(), *rule, *out)
    return removed, out.T.tolist()


@given(
    sites=st.lists(st.tuples(base_counts, base_counts, st.sampled_from([Status.OPEN] * 3 + [*Status])), min_size=1),
    data=st.sampled_from([(True, False), (False, True), (True, True)]),
    rule=st.tuples(st.booleans(), *(st.sampled_from(each) for each in ([999, 1, 2], [0, 3, 8], [999, 8, 14]))),
)
def test_site_calls_follow_the_rule(sites, data, rule):
    reads, called = ([site[i] if data[i] else [0] * 4 for site in sites] for i in (0, 1))
    status = [site[2] for site in sites]
    removed, out = call(reads if data[0] else None, called if data[1] else None, status, *rule)
    expected = [plain_call(*site, *rule) for site in zip(reads, called, status, strict=True)]
    assert removed == tuple(map(expected.count, ("masked", "shallow", "deep")))
    for i, result in enumerate(expected):
        second = sorted(np.add(reads[i], called[i]))[-2]
        assert out[i] == ([0] * 5 if isinstance(result, str) else [sum(reads[i]), sum(called[i]), 1, result, second])


@given(base_counts.filter(lambda counts: sum(counts) > 1), st.integers(1, 3))
def test_differing_pairs_are_those_of_two_alleles(counts, least):
    reads = [base for base, count in enumerate(counts) for _ in range(count)]
    differ = [one != other and min(counts[one], counts[other]) >= least for one, other in combinations(reads, 2)]
    column = np.array(counts)[:, None]
    assert differing_pairs(Snps(column, column >= least))[0] == pytest.approx(np.mean(differ), rel=1e-15)


def test_a_depth_past_the_steps_is_handed_back():
    assert call([[1, 1, 0, 0], [900, 0, 100, 7]], None, [Status.OPEN] * 2, False, 999, 0, 10**6)[0] == 1007


@given(st.lists(st.tuples(*[st.integers(0, 2**32 - 1)] * 3, st.booleans()), min_size=1, max_size=70))
def test_depths_are_summed_over_the_marked_sites(sites):
    columns, sums = np.array(sites, np.uint32).T.copy(), np.array([5, 5, 5])
    add_depths(sums, columns[:3], (0, 2), columns[3])
    assert sums.tolist() == [5 + sum(site[row] for site in sites if site[3] and row != 1) for row in range(3)]


entries = st.tuples(*map(st.sampled_from, ([1, 2, 3, 4095, 4096], [0, 1, 2], [0, 0, 0, 1], [0, 0, 1, 3, 4])))


@given(st.lists(st.lists(entries), min_size=1))
def test_sites_of_one_depth_are_condensed_within_their_cell(cells):
    edges = np.cumsum([0, *map(len, cells)])
    expected = []
    for first, cell in zip(edges.tolist(), cells, strict=False):
        groups = {}
        for column, (depth, sites, snps, second) in enumerate(cell, first):
            if sites:
                is_alone = snps or depth > 4095 or second > 3
                groups.setdefault((depth, second, column if is_alone else None), []).append((column, sites))
        expected += sorted((group[-1][0], sum(sites for _, sites in group)) for group in groups.values())
    kept, sites = condense(edges, *np.array(sum(cells, []), np.uint32).reshape(-1, 4).T.copy())
    assert list(zip(kept.tolist(), sites.tolist(), strict=True)) == expected


class Column(NamedTuple):
    """So many sites of one depth vector."""

    sites: int
    snps: int
    z: float
    false_snps: float = 0.0
    depth: int = 5
    second: int = 0


@st.composite
def columns(draw):
    sites = draw(st.sampled_from([0, 1, 1, 2, 50, 3000]))
    z = draw(st.just(0.0) | st.floats(0.01, 12) | st.floats(0.5, 4))
    snps = draw(st.integers(0, min(sites, 3))) if z else 0
    false_snps = draw(st.just(0.0) | st.floats(1e-12, 1e-2)) if z else 0.0
    depth = draw(st.integers(1, 300) | st.integers(1, 10**8))
    return Column(sites, snps, z, false_snps, depth, draw(st.integers(0, depth // 2)))


def tally(found, edges):
    """Cells, with the index of each one's last column for its last site, and the sums by depth."""
    sites, snps, z, false_snps, depths, seconds = np.array(found, float).T
    counts = np.array([depths - depths // 3, depths // 3, sites, snps, seconds], np.uint32) * (sites > 0)
    expected = np.array([z, false_snps, z / 3, false_snps / 5, 0 * z])
    by_depth, schema = np.zeros((DEPTH_CLASSES, BASIC.width), np.int64), WITH_PI
    calls = Calls(np.arange(len(found)), 0, counts[:1], *counts, {})
    arrays = Tally().sites(schema, np.array(edges), calls, expected, True, True, by_depth)
    return Cells(schema, np.array(edges[:-1]), *arrays), Sums(BASIC, by_depth)


@st.composite
def cut_columns(draw):
    found = draw(st.lists(columns(), min_size=1, max_size=25))
    return found, [0, *sorted(draw(st.lists(st.integers(0, len(found)), max_size=5))), len(found)]


@given(cut_columns())
def test_cells_hold_the_sums_of_their_sites(case):
    found, edges = case
    cells, _ = tally(found, edges)
    each = zip(cells.words, cells.lasts, cells.depth_histograms(), edges, edges[1:], strict=False)
    for words, last, (depths, sites), first, stop in each:
        own, sums = found[first:stop], Sums(cells.schema, words)
        assert last == max((i for i in range(first, stop) if found[i].sites), default=-1)
        assert sums["sites"] == sum(c.sites for c in own)
        assert sums["snps"] == sum(c.snps for c in own)
        assert sites.sum() == sum(c.sites for c in own if c.z)
        assert sites @ depths == pytest.approx(sum(c.sites * c.depth for c in own if c.z), rel=1e-3)
        assert set(depths[depths < 512]) == {c.depth for c in own if c.z and c.sites and c.depth < 512}
        for name, terms in {
            "z": [c.sites * c.z for c in own],
            "false_snps": [c.sites * c.false_snps for c in own],
            "expected_differences": [c.sites * c.z / 3 for c in own],
            "false_differences": [c.sites * c.false_snps / 5 for c in own],
        }.items():
            assert abs(sums[name] - math.fsum(terms)) <= sums["sites"] * 2.0**-46


@given(cut_columns(), st.data())
def test_runs_of_cells_give_their_sites_by_class(case, data):
    found, edges = case
    cells, _ = tally(found, edges)
    runs = data.draw(st.lists(st.lists(st.integers(0, len(cells)), min_size=2, max_size=2).map(sorted), min_size=1))
    by_depth, by_count = class_counts(cells.bins, *cells.bounds[np.array(runs).T.copy()], len(DEPTH_STARTS))
    for run, (first, stop) in enumerate(runs):
        expected = np.zeros((2, len(DEPTH_STARTS)), int)
        for c in found[edges[first] : edges[stop]]:
            expected[0, np.flatnonzero(c.depth >= DEPTH_STARTS)[-1]] += c.sites
            expected[1, np.flatnonzero(c.second >= COUNT_STARTS)[-1]] += c.sites
        assert [by_depth[run].tolist(), by_count[run].tolist()] == expected.tolist()


def test_the_sparse_product_is_the_matrix_product():
    rng = np.random.default_rng(1)
    sites, table = rng.poisson(0.5, (7, 12)), rng.random((12, 5))
    assert product(sites, table) == pytest.approx(sites @ table, rel=1e-14)
    with pytest.raises(ValueError, match="do not fit"):
        product(sites, table[1:])


@given(st.lists(columns(), min_size=1, max_size=25))
def test_sums_by_depth_fall_in_the_stated_classes(found):
    _, by_depth = tally(found, [0, len(found)])
    edges, expected = least_depths().tolist(), {}
    for c in found:
        number = max(i for i, least in enumerate(edges) if least <= c.depth)
        expected.setdefault(number, Counter()).update(sites=c.sites, snps=c.snps, z=c.sites * c.z)
    assert by_depth["sites"].sum() == sum(c.sites for c in found)
    for number, own in expected.items():
        assert [by_depth[name][number] for name in own] == pytest.approx(list(own.values()), rel=1e-11)


@given(cut_columns())
def test_joined_cells_equal_one_cell_to_the_last_bit(case):
    found, edges = case
    whole, _ = tally(found[::-1], [0, len(found)])
    joined = tally(found, edges)[0].joined(np.array([0]), np.array([len(edges) - 1]))
    assert joined.bins.tolist() == whole.bins.tolist()
    assert joined.words.tolist() == whole.words.tolist()


@pytest.mark.parametrize("number", [4_010_000, 140_733_193_600_000])
def test_a_bin_past_the_last_family_has_no_depth(number):
    assert depths_of(np.array([[number, 1, 0, 0]])).tolist() == [0]


def plain_mcle(found):
    """Maximises the product of ε + θZ over SNPs and 1 - ε - θZ over other sites, while both are probabilities."""
    found = [c for c in found if c.sites and c.z]
    if not found:
        return math.nan
    sites, snps, z, false_snps = np.array(found).T[:4]

    def slope(theta):
        chance = false_snps + theta * z
        return math.fsum(snps * z / chance - (sites - snps) * z / (1 - chance))

    low, high = 1e-200, (1 - 1e-12) * min((1 - false_snps) / z)
    if slope(low) <= 0:
        return 0.0
    return math.nan if slope(high) > 0 else brentq(slope, low, high, xtol=1e-300, rtol=1e-14, maxiter=2000)


def mcle(found):
    return theta_mcle(tally(found, [0, len(found)])[0], np.array([0]), np.array([1]))[0]


@given(st.lists(columns(), min_size=1, max_size=12))
def test_mcle_is_the_root_of_the_likelihood(found):
    assert mcle(found) == pytest.approx(plain_mcle(found), rel=1e-9, abs=0, nan_ok=True)


@pytest.mark.parametrize("theta", [0.0005, 0.01, 0.1])
@pytest.mark.parametrize("errors", [0, 1e-5, 1e-3])
def test_mcle_where_every_site_has_its_own_z(theta, errors):
    rng = np.random.default_rng(1)
    z, false_snps = rng.uniform(0.5, 5, 20_000), errors * rng.random(20_000)
    found = [Column(1, *each) for each in zip(rng.random(20_000) < false_snps + theta * z, z, false_snps, strict=True)]
    assert mcle(found) == pytest.approx(plain_mcle(found), rel=1e-9, abs=0)


@given(cut_columns(), st.data())
def test_overlapping_runs_of_cells_are_solved_as_if_alone(case, data):
    found, edges = case
    runs = data.draw(st.lists(st.lists(st.integers(0, len(edges) - 1), min_size=2, max_size=2).map(sorted), min_size=1))
    together = theta_mcle(tally(found, edges)[0], *np.array(runs).T)
    alone = [mcle([Column(0, 0, 0), *found[edges[first] : edges[stop]]]) for first, stop in runs]
    np.testing.assert_array_equal(together, alone)


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        ([Column(1000, 7, 2.5)], 7 / 2500),
        ([Column(1000, 7, 2.5, 0.002)], 5 / 2500),
        ([Column(1000, 0, 2.5)], 0),
        ([Column(1000, 1, 2.5, 0.002)], 0),  # fewer SNPs than errors alone make
        ([Column(10, 10, 2.5)], math.nan),
        ([Column(10, 10, 2.5), Column(1, 0, 0.1)], math.nan),
        ([Column(10, 0, 0)], math.nan),
    ],
)
def test_mcle_in_closed_form(found, expected):
    assert mcle(found) == pytest.approx(expected, rel=1e-9, abs=0, nan_ok=True)
