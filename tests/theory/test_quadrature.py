"""Z under a given spectrum, on each of the three axes, against sums over the spectrum's classes."""

import numpy as np
import pytest
from scipy.special import betaln, gammaln
from scipy.stats import binom, hypergeom

from tests.helpers.engine import design_for, engine_z, evaluate_sites, units
from wattcli.base.errors import InputError
from wattcli.design.units import Founders, Unit
from wattcli.theory import spectrum as spectra
from wattcli.theory.axes import DerivedCopies, DerivedLineages, Frequencies
from wattcli.theory.predictor import Expected, Predictor
from wattcli.theory.rule import Rule


def smooth(lineages):
    """The spectrum of the density 0.2/f + 3 (1 - f)^30, which has many rare alleles."""
    k = np.arange(1, lineages)
    ways = gammaln(lineages + 1) - gammaln(k + 1) - gammaln(lineages - k + 1)
    return 0.2 / k + 3 * np.exp(ways + betaln(k + 1, lineages - k + 31))


def ragged(lineages):
    return np.random.default_rng(5).poisson(300 / np.arange(1, lineages)) / 300


def z_of_two_pools(copies, depths, least, spectrum):
    """Z by summing over the derived copies in each of two pools of so many `copies`."""
    first, second = np.meshgrid(np.arange(copies + 1), np.arange(copies + 1), sparse=True)
    few = sum(
        binom.pmf(j, depths[0], first / copies) * binom.cdf(least - 1 - j, depths[1], second / copies)
        for j in range(least)
    )
    log_ways = gammaln(copies + 1) - gammaln(first + 1) - gammaln(copies - first + 1)
    both = first + second
    log_all_ways = gammaln(2 * copies + 1) - gammaln(both + 1) - gammaln(2 * copies - both + 1)
    missed = np.bincount(both.ravel(), (few * np.exp(log_ways + log_ways.T - log_all_ways)).ravel())[1:-1]
    return (1 - missed - missed[::-1]) @ spectrum


@pytest.mark.parametrize(
    ("copies", "shape", "least", "axis"),
    [
        (20, smooth, 2, Frequencies),
        (20, ragged, 2, DerivedLineages),
        (100, smooth, 12, Frequencies),
        (200, ragged, 3, DerivedLineages),
        (700, smooth, 3, Frequencies),
    ],
)
def test_two_pools(copies, shape, least, axis):
    spectrum, depths = shape(2 * copies), [3 * copies, copies // 2]
    assert type(Predictor(design_for(units(copies, copies), depths), Rule(least), spectrum).axis) is axis
    z = engine_z(units(copies, copies), depths, least, spectrum=spectrum)
    assert z == pytest.approx(z_of_two_pools(copies, depths, least, spectrum), rel=1e-10)


@pytest.mark.parametrize(("shape", "axis"), [(smooth, Frequencies), (ragged, DerivedCopies)])
@pytest.mark.parametrize(("depth", "least"), [(6, 1), (300, 3), (200_000, 3)])
def test_a_pool_of_many_thousand_copies(shape, axis, depth, least):
    copies = 8000
    spectrum = shape(copies)
    assert type(Predictor(design_for(units(copies), [depth]), Rule(least), spectrum).axis) is axis
    missed = binom.cdf(least - 1, depth, np.arange(1, copies) / copies)
    z = engine_z(units(copies), [depth], least, spectrum=spectrum)
    assert z == pytest.approx((1 - missed - missed[::-1]) @ spectrum, rel=1e-10)


def test_a_spectrum_typed_with_few_digits_serves_a_large_design():
    spectrum = np.array([float(f"{value:.5g}") for value in smooth(1200)])
    z = engine_z(units(600, 600), [900, 200], 2, spectrum=spectrum)
    assert z == pytest.approx(z_of_two_pools(600, [900, 200], 2, spectrum), rel=1e-5)


def test_a_ragged_spectrum_is_refused_where_it_has_no_exact_axis():
    with pytest.raises(InputError, match="too ragged for this design of 1,200 lineages"):
        engine_z(units(600, 600), [9, 9], spectrum=ragged(1200))


@pytest.mark.parametrize("copies", [2, 40, 200, 3000])
def test_a_smooth_spectrum_takes_about_as_many_nodes_as_the_neutral_one(copies):
    design = design_for(units(copies), [10])
    neutral, given = Predictor(design, Rule(2)), Predictor(design, Rule(2), smooth(copies))
    assert len(given.axis.weights) <= 1.2 * len(neutral.axis.weights)


def test_spare_copies_are_served_as_far_as_the_spectrum_reaches():
    design = tuple(Unit(f"s{i}", Founders(2), sample_index=i, called=True, spare_copies=6) for i in range(2))
    predictor = Predictor(design, Rule(), smooth(9))
    z = evaluate_sites(predictor, design, np.array([[4, 4], [3, 5]]))[Expected.Z] * spectra.scale(smooth(9))
    assert z == pytest.approx([smooth(7).sum(), smooth(9).sum()], rel=1e-10)
    with pytest.raises(InputError, match="10 called copies where the design has room for 9"):
        evaluate_sites(predictor, design, np.array([[5], [5]]))


@pytest.mark.parametrize("lineages", [2, 7, 350, 699, 700])
def test_projection(lineages):
    spectrum = ragged(700)
    expected = hypergeom.pmf(np.arange(1, lineages, 43)[:, None], 700, np.arange(1, 700), lineages) @ spectrum
    assert spectra.project(spectrum, lineages)[::43] == pytest.approx(expected, rel=1e-10)
    classes = [spectra.projected_class(spectrum, lineages, k) for k in range(1, lineages, 43)]
    assert classes == pytest.approx(expected, rel=1e-10)
    assert spectra.heterozygosity(spectrum) == pytest.approx(spectra.project(spectrum, 2)[0], rel=1e-10)
