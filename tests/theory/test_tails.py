from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.helpers.engine import design_for, for_oracle, mixes, random_pedigrees, units, with_depths
from tests.helpers.enumeration import brute_force_hidden, brute_force_squares
from wattcli.analyses.outgroup.tails import TailPredictor, ancestral_rule
from wattcli.theory.rule import Rule


def tails(samples, depths, rule):
    design = design_for(samples, depths)
    copies = {unit.name: unit.copies for unit in design}
    site = [[copies[s.name] if d == inf else d] for s, d in zip(samples, depths, strict=True) if d is not None]
    site = np.array(site, np.uint32)
    called = site[[unit.sample_index for unit in design if unit.called]].sum(axis=0, dtype=np.uint32)
    return TailPredictor(design, rule).evaluate(site, site.sum(axis=0, dtype=np.uint32) - called, called, np.array([0]))


@given(with_depths(mixes() | random_pedigrees()), st.integers(1, 3))
def test_tails_equal_an_enumeration(case, min_count):
    samples, depths = case
    found, oracle = tails(samples, depths, Rule(min_count)), (samples, for_oracle(depths), min_count)
    assert found.squares == pytest.approx(brute_force_squares(*oracle), abs=1e-9)
    for allele, hidden in enumerate((found.hidden_derived, found.hidden_ancestral)):
        assert hidden == pytest.approx(brute_force_hidden(*oracle, allele) * found.can_call, abs=1e-9)


def test_the_ancestral_allele_has_its_own_threshold():
    """Against the exact law of the reads of one pool, in which errors turn either allele into the other."""
    copies, reads, rule = 12, 40, Rule(None, error_rate=0.003)
    least, least_ancestral = rule.threshold(reads), ancestral_rule(rule).threshold(reads)
    assert least_ancestral < least
    k, derived, wrong = np.arange(1, copies), np.arange(reads + 1), rule.error_rate / 3
    sites = stats.binom.pmf(derived[:, None], reads, wrong + k / copies * (1 - 2 * wrong)) @ (1 / k)
    shows_both = (derived >= least) & (reads - derived >= least_ancestral)
    is_further = shows_both & (reads - derived < least)
    differing = 2 * derived * (reads - derived) / (reads * (reads - 1))

    found = tails(units(copies), [reads], rule)
    assert found.squares == pytest.approx(sites @ (shows_both * (derived / reads) ** 2), rel=0.003)
    assert found.further_z == pytest.approx(sites @ is_further, rel=0.01)
    assert found.further_differences == pytest.approx(sites @ (is_further * differing), rel=0.01)
    assert found.false_ancestral == pytest.approx(stats.binom.sf(least_ancestral - 1, reads, wrong))
