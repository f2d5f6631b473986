"""The fit's likelihoods, against enumeration and numerical derivatives."""

import json
import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.stats import binom

from wattcli.design.units import Founders, Unit, lineages
from wattcli.likelihood.alleles import AlleleLikelihood
from wattcli.likelihood.candidates import CHANGE_BACK, KIND_OF_CHANGE, Candidates, candidates_of
from wattcli.likelihood.dosages import MISCALL_RATE
from wattcli.likelihood.errors import RuleErrors, WrongReads, read_errors
from wattcli.likelihood.snps import SnpLikelihood
from wattcli.model.error_profile import ErrorProfile, RateSpread, profile_from_json, profile_to_json
from wattcli.model.shape import Shape
from wattcli.pilot.fit import parameters as place
from wattcli.pilot.fit.grid import Grid
from wattcli.pilot.fit.irregular import irregular_snps
from wattcli.pilot.fit.mixture import AsSnps, Mixture
from wattcli.sampling.sites import SiteSample
from wattcli.theory import spectrum
from wattcli.theory.rule import Rule

NODES = np.array([0.002, 0.1, 0.5, 0.93])
PARENTS = Unit("mother", Founders(2), sample_index=0), Unit("father", Founders(2), sample_index=1)


def candidates_from(major, other, changes):
    count = len(major)
    return Candidates(
        np.ones(count), np.zeros(count, int), np.zeros(count, int), changes, np.uint16(major), np.uint16(other)
    )


def random_candidates(samples, count=40, most=3):
    rng = np.random.default_rng(1)
    major, other = rng.integers(most, size=(2, count, samples, 3))
    return candidates_from(major, other * (rng.random(other.shape) < 0.4), rng.integers(6, size=count))


def random_rates(samples):
    return np.random.default_rng(2).uniform(0.0002, 0.004, (samples, 3, 6))


def trio_dosages(f):
    for copies, (from_mother, from_father) in product(product((0, 1), repeat=4), product((0, 1), (2, 3))):
        chance = f ** sum(copies) * (1 - f) ** (4 - sum(copies)) / 4
        yield chance, [sum(copies[:2]) / 2, sum(copies[2:]) / 2, (copies[from_mother] + copies[from_father]) / 2]


def unrelated_dosages(f):
    line = [(1 - f) * (0.3 + 0.7 * (1 - f)), 0.7 * 2 * f * (1 - f), f * (0.3 + 0.7 * f)]
    for in_line, in_pool in product(range(3), range(13)):
        yield (
            line[in_line] * math.comb(12, in_pool) * f**in_pool * (1 - f) ** (12 - in_pool),
            [in_line / 2, in_pool / 12],
        )


@pytest.mark.parametrize(
    ("design", "dosages"),
    [
        ((*PARENTS, Unit("child", Founders(0), (("mother", 1), ("father", 1)), 2)), trio_dosages),
        (
            (Unit("line", Founders(2, 0.3), sample_index=0), Unit("pool", Founders(12), sample_index=1)),
            unrelated_dosages,
        ),
    ],
)
def test_a_snps_likelihood_is_the_sum_over_all_genotypes(design, dosages):
    candidates, rates = random_candidates(len(design)), random_rates(len(design))
    gains, losses = (
        rates[:, :, changes].transpose(2, 0, 1) for changes in (candidates.changes, CHANGE_BACK[candidates.changes])
    )
    expected = np.zeros((len(NODES) + 2, len(candidates)))
    for row, f in zip(expected, [0, *NODES, 1], strict=True):
        for chance, shares in dosages(f):
            shares = np.array(shares)[:, None]
            shown = shares * (1 - losses) + (1 - shares) * gains
            row += chance * np.prod(shown**candidates.other * (1 - shown) ** candidates.major, axis=(1, 2))
    values, log_scales = SnpLikelihood(design, range(len(design)), NODES)(candidates, rates)
    assert values == pytest.approx(expected / np.exp(log_scales), rel=1e-7, abs=1e-12)


def test_the_kernel_for_unrelated_samples_against_plain_python():
    """Enough samples for the product to be rescaled, of three ploidies, and some without reads."""
    ploidies = [1, 2, 2, 2, 7] * 5
    design = tuple(Unit(str(index), Founders(copies), sample_index=index) for index, copies in enumerate(ploidies))
    candidates, rates = random_candidates(len(design), count=12, most=2), random_rates(len(design))
    values, log_scales = SnpLikelihood(design, range(len(design)), NODES)(candidates, rates)
    for number, change in enumerate(candidates.changes):
        expected = np.ones(len(NODES))
        for sample, copies in enumerate(ploidies):
            shares = np.linspace(0, 1, copies + 1)[:, None]
            shown = shares * (1 - rates[sample, :, CHANGE_BACK[change]]) + (1 - shares) * rates[sample, :, change]
            other, major = candidates.other[number, sample], candidates.major[number, sample]
            by_dosage = np.prod(shown**other * (1 - shown) ** major, axis=1)
            expected *= binom.pmf(np.arange(copies + 1), copies, NODES[:, None]) @ by_dosage
        assert values[1:-1, number] * np.exp(log_scales[number]) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_call_that_the_parents_rule_out_costs_the_pilot_and_the_spectrum_alike():
    child = Unit("child", Founders(0), (("mother", 1), ("father", 1)), 2)
    design = tuple(replace(unit, called=True) for unit in (*PARENTS, child))
    counts = np.zeros((1, 3, 3, 4), np.uint8)
    counts[0, :, 0, :2] = (2, 0), (1, 1), (0, 2)  # the child has two Cs, and its mother none
    errors = RuleErrors(Rule(), 3)
    by_lineages = np.exp(AlleleLikelihood(design, range(3), errors).log_likelihoods(counts, 0, 1)[:, 0])
    values, log_scales = SnpLikelihood(design, range(3), NODES)(
        candidates_from(counts[..., 0], counts[..., 1], np.array([0])), errors.rates
    )
    # With one lineage of the four, the father has it half of the time, and passes it on half of the time.
    assert by_lineages[1] == pytest.approx(1 / 2 * 1 / 2 * 1 / 2 * MISCALL_RATE)
    by_frequency = binom.pmf(np.arange(5), 4, NODES[:, None]) @ by_lineages
    assert values[1:-1, 0] * np.exp(log_scales) == pytest.approx(by_frequency, rel=1e-4, abs=0)


def test_the_models_errors_are_found_by_name_and_need_base_qualities():
    rates = {name: ((rate,) * 6,) * 3 for name, rate in {"a": 0.001, "b": 0.003}.items()}
    profile = ErrorProfile(rates, RateSpread(2.0, 0.01, 1.0, (11.0,) * 3), (0.5, 0.25, 0.25), has_qualities=True)
    profile, rule = profile_from_json(json.loads(json.dumps(profile_to_json(profile)))), Rule(error_rate=0.03)
    errors = read_errors(profile, rule, ["b", "new", "a"], has_qualities=True)
    assert errors.rates[:, 0, 0] == pytest.approx(1.1 * np.array([0.003, 0.002, 0.001]))
    true, wrong = np.zeros((2, 2, 3, 3), np.uint8)
    true[:, 0, 0], wrong[1, 0, 0] = (10, 9), 1
    assert np.exp(errors.log_likelihoods(true, wrong, 0)) == pytest.approx([1 - 0.033, 0.003], rel=0.03)
    for fallback in (read_errors(profile, rule, ["a"], False), read_errors(None, rule, ["a"], True)):
        assert fallback.rates == pytest.approx(0.01)


def test_called_relatives_are_drawn_without_replacement():
    design = (
        Unit("mother", Founders(2), sample_index=0, called=True),
        Unit("father", Founders(2)),
        Unit("child", Founders(0), (("mother", 1), ("father", 1)), 1, called=True),
    )
    major, other = np.zeros((2, 1, 2, 3))
    major[0, :, 0], other[0, :, 0] = (1, 0), (1, 2)  # a heterozygous mother, in this order, of a homozygous child
    values, log_scales = SnpLikelihood(design, [0, 1], NODES)(
        candidates_from(major, other, np.array([0])), np.zeros((2, 3, 6))
    )
    assert values[1:-1, 0] * np.exp(log_scales) == pytest.approx(NODES * (1 - NODES) * NODES / 2)


def mixture_of(candidates, design, rates):
    grid, samples = Grid(lineages(design), 6), range(len(design))
    snps = SnpLikelihood(design, samples, grid.nodes)(candidates, rates)
    irregular = irregular_snps(candidates, grid, design, samples, rates, "scattered")
    mixture = Mixture(candidates, AsSnps(grid, snps, irregular), rates, np.ones_like(rates))
    parameters = np.random.default_rng(3).uniform(0.1, 0.6, mixture.size)
    parameters[[place.THETA, place.HOT_SHARE]] = -5, -3
    return mixture, parameters


def test_the_scores_are_the_derivatives_of_the_likelihood():
    mixture, parameters = mixture_of(random_candidates(2, most=2).taken(np.arange(1, 30)), PARENTS, random_rates(2))
    steps = 1e-6 * np.eye(mixture.size)
    slopes = [
        (mixture.evaluate(parameters + step).log_likelihoods - mixture.evaluate(parameters - step).log_likelihoods)
        / 2e-6
        for step in steps
    ]
    assert mixture.evaluate(parameters).scores == pytest.approx(np.array(slopes), abs=1e-6)


@pytest.mark.parametrize("has_hot_spots", [False, True])
@pytest.mark.parametrize("count", [3, 30])
def test_the_mixtures_kernel_against_plain_numpy(count, has_hot_spots):
    candidates, rates = random_candidates(2, count + 1, most=9).taken(np.arange(1, count + 1)), random_rates(2)
    mixture, parameters = mixture_of(candidates, PARENTS, rates)
    parameters[place.HOT_SHARE] = -3 if has_hot_spots else place.NO_HOT_SPOTS
    grid, snps = mixture.grid, mixture._snps
    major, other, changes = candidates.major, candidates.other, candidates.changes
    own, reverse = (
        sum(np.exp(reads.log_likelihoods(law)) for law in mixture.laws(parameters) if law.share)
        for reads in (WrongReads(major, other, changes, rates), WrongReads(other, major, CHANGE_BACK[changes], rates))
    )
    depths = (major + other).sum(axis=(1, 2))
    shares = place.shares_of_kinds(parameters)[KIND_OF_CHANGE[changes]]
    shares *= np.exp(parameters[place.DEPTH_TREND] * grid.log_relative(depths))
    chances = np.outer(grid.snps(parameters[place.THETA], parameters[place.LEVELS]), shares)
    if_snp = (snps.regular + parameters[place.IRREGULAR] * snps.if_irregular) * np.exp(snps.log_scales)
    not_snp = 1 - grid.varying @ chances
    expected = np.sum(chances * if_snp, axis=0) + not_snp * (own + reverse)
    evaluation = mixture.evaluate(parameters)
    assert evaluation.log_likelihoods == pytest.approx(np.log(expected), abs=1e-7)
    assert evaluation.error_chances == pytest.approx(not_snp * own / expected, rel=1e-7)


def test_the_chances_of_all_outcomes_add_up_to_one():
    """Five reads in two samples, of which the commonest base has three or more."""
    outcomes = [reads for reads in product((0, 1), repeat=5) if sum(reads) <= 2]
    other = np.zeros((len(outcomes), 2, 3))
    other[:, 0, 0], other[:, 1, 2] = [sum(reads[:3]) for reads in outcomes], [sum(reads[3:]) for reads in outcomes]
    major = np.array([[3, 0, 0], [0, 0, 2]]) - other
    mixture, parameters = mixture_of(candidates_from(major, other, np.full(len(other), 2)), PARENTS, random_rates(2))
    chances = np.exp(mixture.evaluate(parameters).log_likelihoods)
    assert chances.sum() == pytest.approx(1, abs=1e-4) and chances[0] < 0.99


def test_thinning_keeps_each_stratums_weight():
    rng = np.random.default_rng(4)
    counts = np.uint16(rng.poisson([3, 0.1, 0.3, 0.01], (3000, 2, 3, 4)))
    sites = SiteSample(np.arange(3000), rng.uniform(1, 9, 3000), np.arange(3000) // 100, counts)
    whole, thinned = candidates_of(sites, most=10_000), candidates_of(sites, most=1000)
    assert 900 < len(thinned) < 1100 < len(whole)
    assert np.bincount(thinned.strata, thinned.weights) == pytest.approx(np.bincount(whole.strata, whole.weights))


@pytest.mark.parametrize("size", [2, 40, 3000])
def test_a_flat_shape_is_the_neutral_spectrum(size):
    assert Shape((0.5, 0.1), (3.0, 3.0)).spectrum(size, size) == pytest.approx(spectrum.neutral(size), rel=1e-9)


def test_a_shape_gives_each_sample_the_same_spectrum_but_for_its_scale():
    shape = Shape((0.5, 0.1, 0.01), (1.0, 2.0, 8.0))
    small = spectrum.project(shape.spectrum(60, scaled_to=10), 10)
    assert small == pytest.approx(shape.spectrum(10, scaled_to=10)) and spectrum.scale(small) == pytest.approx(1)
