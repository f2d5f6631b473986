from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers.engine import design_for, for_oracle, mixes, random_pedigrees, with_depths
from tests.helpers.enumeration import brute_force_hidden, brute_force_squares
from wattcli.theory.rule import Rule
from wattcli.theory.tails import TailPredictor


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
