"""The rule for SNPs under a law of error rates, against scipy's binomials."""

import numpy as np
import pytest
from scipy.stats import binom

from wattcli.theory.error_law import ErrorLaw
from wattcli.theory.rule import Rule

LAW = ErrorLaw(rates=(1e-4, 2e-3, 0.03), shares=(2.0, 0.3, 0.004), tolerance=5e-5)


def bases_reaching(reads, count):
    return np.dot(LAW.shares, binom.sf(count - 1, reads, LAW.rates))


@pytest.mark.parametrize(("reads", "count"), [(4, 1), (4, 2), (80, 5), (1000, 45), (3, 4)])
def test_the_tail_and_its_moments(reads, count):
    counts = np.arange(count, reads + 1)
    chances = np.dot(LAW.shares, binom.pmf(counts, reads, np.array(LAW.rates)[:, None]))
    assert LAW.reaching(reads, count) == pytest.approx([chances @ counts**power for power in range(3)], rel=1e-6)


@pytest.mark.parametrize("reads", [0, 2, 7, 40, 150])
def test_the_threshold_is_the_least_within_the_tolerance(reads):
    least = next(count for count in range(1, 99) if bases_reaching(reads, count) <= LAW.tolerance)
    assert Rule(None, error_law=LAW).threshold(reads) == least


@pytest.mark.parametrize("reads", [900, 20_000])
def test_a_high_threshold_is_within_a_step_of_the_least(reads):
    threshold = Rule(None, error_law=LAW).threshold(reads)
    assert bases_reaching(reads, threshold) <= LAW.tolerance < bases_reaching(reads, int(threshold / 1.05) - 1)


def test_a_law_of_one_rate_gives_the_false_snps_of_uniform_errors():
    uniform, by_law = Rule(2, error_rate=0.006), Rule(2, error_rate=0.006, error_law=ErrorLaw((0.002,), (3,), 1e-5))
    assert by_law.at(30, 0) == pytest.approx(uniform.at(30, 0), rel=1e-3)
