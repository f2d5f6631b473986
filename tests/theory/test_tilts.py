"""The pool that stands in for a design, against the exact Z, scipy's laws and closed forms."""

import numpy as np
import pytest
from scipy.stats import betabinom

from wattcli.design.units import Founders, Unit
from wattcli.theory.count_classes import COUNT_STARTS
from wattcli.theory.predictor import Expected, Predictor
from wattcli.theory.rule import Rule
from wattcli.theory.tilts import TILTS, UNTILTED, TiltedPool

CLASSES = 6


def pool_of(copies):
    return (Unit("pool", Founders(copies), sample_index=0),)


def exact(design, rule, depth):
    reads = np.array([depth], np.uint32)
    return Predictor(design, rule).evaluate(reads[None], reads, 0 * reads, np.zeros((len(Expected), 1)))[:, 0]


@pytest.mark.parametrize(
    ("copies", "depth", "threshold", "tolerance"),
    [(2, 5, 2, 1e-3), (40, 19, 2, 2e-3), (100, 50, 3, 2e-3), (3000, 900, 6, 0.01)],  # the last takes runs of counts
)
def test_without_a_tilt_an_even_pool_has_the_exact_z_of_every_threshold(copies, depth, threshold, tolerance):
    design, errors = pool_of(copies), Rule(None, error_rate=0.0005)
    chances = TiltedPool(design, None, errors, 0, CLASSES).at(depth, threshold)
    reaching = np.array([exact(design, Rule(int(b), error_rate=0.0005), depth) for b in COUNT_STARTS[2 : CLASSES + 1]])
    assert np.cumsum(chances.z[UNTILTED, ::-1])[-2::-1] == pytest.approx(reaching[:, Expected.Z], rel=tolerance)
    assert np.cumsum(chances.errors[::-1])[-2::-1] == pytest.approx(reaching[:, Expected.FALSE_SNPS], abs=1e-13)
    at_threshold = exact(design, Rule(threshold, error_rate=0.0005), depth)[[Expected.Z, Expected.DIFFERENCES]]
    assert chances.shown[UNTILTED] == pytest.approx(at_threshold, rel=5 * tolerance)


def test_unevenly_read_lineages_follow_the_beta_binomial_law():
    n, depth, unevenness = 10, 12, 0.5
    k, counts = np.arange(1, n)[:, None], np.arange(depth + 1)
    concentration = (n - 1) / unevenness - 1
    snps = np.sum(betabinom.pmf(counts, depth, concentration * k / n, concentration * (1 - k / n)) / k, axis=0)
    classes = np.searchsorted(COUNT_STARTS, np.minimum(counts, depth - counts), "right") - 1
    chances = TiltedPool(pool_of(n), None, Rule(None), unevenness, 5).at(depth, 2)
    assert chances.z[UNTILTED] == pytest.approx(np.bincount(classes, snps)[1:], rel=1e-6)


def test_seen_and_hidden_snps_make_up_the_sample_and_a_tilt_moves_them():
    chances = TiltedPool(pool_of(20), None, Rule(None, error_rate=0.001), 0, CLASSES).at(15, 2)
    theta_w, pi = (chances.seen + chances.hidden).T
    assert theta_w == pytest.approx(np.ones(len(TILTS)))
    assert pi[UNTILTED] == pytest.approx(1)
    assert np.all(np.diff(pi) < 0) and np.all(np.diff(chances.hidden[:, 0]) > 0)


def test_theta_for_two_lineages_is_pi_under_any_tilt():
    chances = TiltedPool(pool_of(20), None, Rule(None), 0, CLASSES, lineages=2).at(15, 2)
    assert chances.hidden[:, 0] == pytest.approx(chances.hidden[:, 1])
