"""The likelihoods by class, for every kind of design, against an enumeration of all the reads."""

from itertools import product
from math import comb, inf, prod

import numpy as np
import pytest

from tests.helpers.engine import GROUPS, design_for, units
from tests.helpers.enumeration import brute_force_z
from wattcli.analyses.sfs import mixture
from wattcli.analyses.sfs.hidden import log_chances_to_hide
from wattcli.analyses.sfs.support import Support
from wattcli.counting.plan import Group
from wattcli.counting.schema import BASIC
from wattcli.design.study import Population
from wattcli.design.units import lineages
from wattcli.likelihood import alleles
from wattcli.likelihood.alleles import AlleleLikelihood
from wattcli.likelihood.errors import RuleErrors
from wattcli.theory.rule import Rule

NAMES = ["triploid and hexaploid", "trio", "child of sibs", "pooled trio", "inbred lines", "pool with a parent"]


def chances_of_one_or_none(design, depths):
    """By class: the chance that at most one observation shows the other base, summed over the outcomes that do."""
    samples = range(len(depths))
    outcomes = [others for others in product([0, 1], repeat=len(depths)) if sum(others) <= 1]
    counts = np.zeros((len(outcomes), len(depths), 3, 4), np.uint8)
    counts[:, :, 0, 1], counts[:, :, 0, 0] = outcomes, np.subtract(depths, outcomes)
    logs = AlleleLikelihood(design, samples, RuleErrors(Rule(), len(depths))).log_likelihoods(counts, 0, 1)
    return np.exp(logs) @ [prod(map(comb, depths, others)) for others in outcomes]


@pytest.mark.parametrize("first_is_called", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_the_chance_of_a_snp_in_each_class(name, first_is_called):
    samples = GROUPS[name]
    stated = [inf if first_is_called else 4, 3, 2, 1, 2][: len(samples)]
    design = design_for(samples, stated)
    copies = {unit.sample_index: unit.copies for unit in design}
    depths = [copies[index] if depth == inf else depth for index, depth in enumerate(stated)]
    n = lineages(design)
    expected = [float(brute_force_z(samples, stated, 2, None, one.tolist())) for one in np.eye(n - 1, dtype=int)]

    missed = chances_of_one_or_none(design, depths)[1:-1]
    assert 1 - missed - missed[::-1] == pytest.approx(expected, abs=1e-6)

    population = Population("all", (design,), tuple(range(len(depths))), 0, None)
    group = Group(population, BASIC, Rule(2), None, 0, None)
    logs = log_chances_to_hide(group, design, Support(n, None, False), np.array([depths]), np.array([2]))
    missed = np.exp(logs[1:-1, 0])
    assert 1 - missed - missed[::-1] == pytest.approx(expected, abs=1e-9)


def test_cutting_rare_alleles_short_changes_nothing(monkeypatch):
    rng = np.random.default_rng(1)
    design, depths = design_for(units(*[2] * 40), [1] * 40), rng.poisson(rng.uniform(0.1, 5, (200, 1)), (200, 40))
    counts = np.zeros((200, 40, 3, 4), np.uint8)
    counts[:, :, 1, 2] = rng.binomial(depths, rng.uniform(0, 0.7, (200, 1)) ** 3)
    counts[:, :, 1, 0] = depths - counts[:, :, 1, 2]
    likelihood = AlleleLikelihood(design, range(40), RuleErrors(Rule(error_rate=0.003), 40))
    short = likelihood.log_likelihoods(counts, 0, 2)
    monkeypatch.setattr(alleles, "_FIRST_POINTS", 80)
    whole = likelihood.log_likelihoods(counts, 0, 2)
    assert np.isinf(short).any()
    assert np.exp(short - whole.max(axis=0)) == pytest.approx(np.exp(whole - whole.max(axis=0)), abs=1e-9)


def test_the_mixture_recovers_classes_that_overlap():
    chances = np.array([[0.999, 0.6, 0.2], [0.001, 0.3, 0.3], [0, 0.1, 0.5]])  # of three outcomes, in each class
    sizes = np.array([1e9, 3e7, 2e6])
    fitted, summed = mixture.fit(chances, chances @ sizes, expected=np.array([0, 0.5, 0.5]))
    assert fitted == pytest.approx(sizes, rel=1e-3)
    assert summed == pytest.approx(sizes, rel=1e-3)


def test_thinning_keeps_heavy_rows_and_the_total():
    weights = np.append(np.random.default_rng(2).uniform(1, 3, 5000), [1e6, 400])
    drawn, new_weights = mixture.thinned(weights, 300)
    assert 200 < len(drawn) <= 301
    assert new_weights[-2:].tolist() == [1e6, 400]
    assert new_weights.sum() == pytest.approx(weights.sum())
    assert new_weights[:-2] @ drawn[:-2] == pytest.approx(weights[:-2] @ np.arange(5000), rel=0.01)
