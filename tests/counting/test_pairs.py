"""The kernel that compares populations, against a plain twin and against the enumeration of all reads."""

import math
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wattcli.analyses.compare._pairs import LEAST_SHOWN, Sides, same_lineage_pairs
from wattcli.analyses.compare.pairs import BETWEEN
from wattcli.counting._calls import Status
from wattcli.counting.schema import Sums
from wattcli.design.units import Founders, Unit
from wattcli.theory.shared_lineages import is_one_lineage, shared_lineages

PI_PER_THETA = 0.8


class Site(NamedTuple):
    """What one population shows."""

    reads: list[int]  # the base of each
    called: list[int]
    sites: int = 1
    is_snp: bool = False
    differences: float = 0
    false_differences: float = 0
    shown: float = PI_PER_THETA
    same_lineage: float = 0  # the share of its pairs
    owners: tuple[int, ...] = ()  # for the first reads, which of two individuals each is from

    def pairs(self):
        """The ordered pairs of observations, by their numbers, that are not two reads of one individual."""
        others = range(2, 2 + len(self.reads) + len(self.called) - len(self.owners))
        owners = [*self.owners, *others]
        return [(i, j) for i, j in permutations(range(len(owners)), 2) if owners[i] != owners[j]]


def misreading(rate):
    return np.where(np.eye(4), 1 - rate, rate / 3)


def plain_side(site, rate, has_pi):
    """Its mean observation, its excess and its π; None if it is not used."""
    vectors = [np.linalg.inv(misreading(rate))[base] for base in site.reads] + [np.eye(4)[base] for base in site.called]
    pairs, is_lone_copy = site.pairs(), len(vectors) == 1 and site.called
    if not site.sites or (has_pi and site.shown < LEAST_SHOWN * PI_PER_THETA) or not (pairs or is_lone_copy):
        return None
    pi = (site.differences * site.is_snp - site.false_differences) / site.shown * PI_PER_THETA if has_pi else 0
    if is_lone_copy:
        return vectors[0], 0, pi
    differing = np.mean([1 - vectors[i] @ vectors[j] for i, j in pairs])
    return np.mean([vectors[i] for i, _ in pairs], axis=0), differing - (1 - site.same_lineage) * pi, pi


def plain_sums(one, other, status, rates, has_pi):
    sides = [plain_side(*each) for each in zip((one, other), rates, has_pi, strict=True)]
    if None in sides:
        return np.zeros(5)
    if status == Status.UNLISTED:
        return np.array([one.sites, 0, 0, 0, 0])
    (first, first_excess, first_pi), (second, second_excess, second_pi) = sides
    commonest = [max(range(4), key=(site.reads + site.called).count) for site in (one, other)]
    varies = one.is_snp or other.is_snp or commonest[0] != commonest[1]
    return one.sites * np.array(
        [1, varies, 1 - first @ second - (first_excess + second_excess) / 2, first_pi, second_pi]
    )


def kernel_sums(populations, status, rates, has_pi, pairs, edges):
    """The last sites by pair and cell, and the sums by pair, cell and name."""
    sides = Sides(len(populations), len(status))
    for number, sites in enumerate(populations):
        column = dict(zip(Site._fields, zip(*sites, strict=True), strict=True))
        reads, called = (
            np.array([[own.count(base) for own in column[name]] for base in range(4)], np.uint32)
            for name in ("reads", "called")
        )
        individuals = np.zeros((2, 4, len(sites)), np.uint32)
        for place, site in enumerate(sites):
            for owner, base in zip(site.owners, site.reads, strict=False):
                individuals[owner, base, place] += 1
        sides.describe(
            number,
            reads if reads.any() else None,
            called if called.any() else None,
            list(individuals) if individuals.any() else [],
            np.array(status, np.uint8),
            np.array(column["sites"], np.uint32),
            np.array([site.is_snp and site.sites > 0 for site in sites], np.uint32),
            np.array([site.differences for site in sites if site.is_snp and site.sites], float),
            np.array(column["false_differences"], float),
            np.array(column["shown"], float),
            PI_PER_THETA,
            np.array([len(site.pairs()) * site.same_lineage for site in sites], float),
            rates[number],
            has_pi[number],
        )
    lasts, words = sides.sum(BETWEEN, np.array(pairs), np.array(edges))
    return lasts, np.stack([Sums(BETWEEN, words)[name] for name in BETWEEN.names], axis=-1)


def random_site(rng, has_reads, has_calls, sites):
    reads, called = (rng.choice(4, rng.integers(5) * has, p=[0.7, 0.2, 0.05, 0.05]) for has in (has_reads, has_calls))
    is_used = len(reads) + len(called) > 0 and rng.random() < 0.9
    shown = rng.choice([0, 1e-4, 0.01, 0.3, 1])
    owners = tuple(rng.integers(2, size=rng.integers(len(reads) + 1)))
    of_snp = rng.random() < 0.3, rng.random()
    return Site(list(reads), list(called), sites * is_used, *of_snp, 0.01, shown, rng.random(), owners)


@pytest.mark.parametrize(("length", "cuts"), [(1, []), (40, [3, 3, 17]), (600, [5])])
def test_the_sums_are_those_of_the_twin(length, cuts):
    rng = np.random.default_rng(length)
    weights = rng.choice([1, 1, 5], length)
    data, rates, has_pi = [(1, 0), (0, 1), (1, 1)], [0.01, 0, 0.2], [True, length != 40, length != 600]
    populations = [[random_site(rng, *kinds, weight) for weight in weights] for kinds in data]
    status = rng.choice([Status.OPEN, Status.UNLISTED], length, p=[0.9, 0.1])
    pairs, edges = [(0, 1), (2, 0), (1, 2)], [0, *cuts, length]
    lasts, sums = kernel_sums(populations, status, rates, has_pi, pairs, edges)
    for number, (i, j) in enumerate(pairs):
        each_site = zip(populations[i], populations[j], status, strict=True)
        plain = np.array([plain_sums(*site, (rates[i], rates[j]), (has_pi[i], has_pi[j])) for site in each_site])
        for cell, (start, stop) in enumerate(zip(edges, edges[1:], strict=False)):
            assert sums[number, cell] == pytest.approx(plain[start:stop].sum(axis=0), abs=1e-9)
            assert lasts[number, cell] == max((site for site in range(start, stop) if plain[site, 0]), default=-1)


def mean_over_all_reads(pools, true_rates, assumed_rates, depths=(3, 2)):
    """The expected d_xy at a site where the two pools hold these copies, and where their π is known."""
    outcomes = []
    for copies, rate, depth in zip(pools, true_rates, depths, strict=True):
        chances = misreading(rate)[copies].mean(axis=0)
        pi = np.mean([one != other for one, other in combinations(copies, 2)])
        known = {"is_snp": True, "differences": pi, "same_lineage": 1 / len(copies)}
        all_reads = product(range(4), repeat=depth)
        outcomes.append([(math.prod(chances[list(reads)]), Site(list(reads), [], **known)) for reads in all_reads])
    both = list(product(*outcomes))
    populations = [[pair[side][1] for pair in both] for side in (0, 1)]
    _, sums = kernel_sums(
        populations, [Status.OPEN] * len(both), assumed_rates, [True] * 2, [(0, 1)], range(len(both) + 1)
    )
    return sums[0, :, BETWEEN.names.index("dxy")] @ [first[0] * second[0] for first, second in both]


def test_errors_of_known_rates_leave_no_bias_however_unequal():
    pools = [0, 0, 1, 2], [0, 1, 1]
    truth = np.mean([one != other for one, other in product(*pools)])
    assert mean_over_all_reads(pools, (0.2, 0.01), (0.2, 0.01)) == pytest.approx(truth, abs=1e-11)


def test_at_an_invariant_site_shared_errors_cancel_whatever_their_rate():
    assert mean_over_all_reads(([3, 3], [3, 3, 3]), (0.15, 0.15), (0.001, 0.001)) == pytest.approx(0, abs=1e-11)


def test_errors_that_the_model_misses_on_one_side_leave_only_their_square():
    assert mean_over_all_reads(([3, 3], [3, 3]), (0.03, 0), (0, 0)) == pytest.approx(2 / 3 * 0.03**2, abs=1e-11)


def test_one_wrong_read_adds_nothing_however_uneven_the_individuals():
    uneven = [Site(reads, [], owners=(0, 0, 0, 0, 1)) for reads in ([1, 0, 0, 0, 0], [0, 0, 0, 0, 1])]
    clean = [Site([0, 0, 0], [])] * 2
    _, sums = kernel_sums([uneven, clean], [Status.OPEN] * 2, (0, 0), (True, True), [(0, 1)], [0, 1, 2])
    assert sums[0].tolist() == [[1, 0, 0, 0, 0]] * 2


def diploid(name, index, *parents, **more):
    return Unit(name, Founders(0 if parents else 2), tuple((parent, 1) for parent in parents), index, **more)


@given(st.lists(st.integers(0, 9), min_size=4, max_size=4))
def test_pairs_of_one_lineage_in_a_trio_and_a_pool(depths):
    design = diploid("mother", 0), diploid("father", 1), diploid("child", 2, "mother", "father")
    shared = shared_lineages((*design, Unit("pool", Founders(10), sample_index=3)))
    mother, father, child, pool = depths
    within = sum(depth * (depth - 1) / 2 for depth in (mother, father, child)) + pool * (pool - 1) / 10
    found = same_lineage_pairs(np.array(depths, np.uint32)[:, None], *shared)
    assert found == pytest.approx([within + 2 * child * (mother + father) / 4])


@pytest.mark.parametrize(
    ("founders", "called", "expected"),
    [
        ([Founders(1)], True, True),
        ([Founders(1)], False, True),
        ([Founders(2, inbreeding=1)], False, True),
        ([Founders(2, inbreeding=0.9)], False, False),
        ([Founders(2)], True, False),
        ([Founders(1), Founders(1)], False, False),
    ],
)
def test_which_designs_are_one_lineage(founders, called, expected):
    design = tuple(Unit(str(i), own, sample_index=i, called=called) for i, own in enumerate(founders))
    assert is_one_lineage(design) == expected
