"""The compiled Evaluator against its plain twin, over many sites, so that its caches come into play."""

from math import inf

import numpy as np
import pytest

from tests.helpers.engine import GROUPS, design_for, evaluate_sites, pedigree, renamed, units
from tests.helpers.evaluator_twin import evaluate_site
from tests.helpers.reference_designs import family
from wattcli.design.units import lineages
from wattcli.theory.predictor import Predictor
from wattcli.theory.rule import Rule
from wattcli.theory.spectrum import heterozygosity, scale

TRIOS = [sample for prefix in "abc" for sample in renamed(GROUPS["trio"], prefix)]
RELATED = ("child of sibs", "pool with a member", "pooled trio", "inbred lines", "haploid")
DESIGNS = {  # the samples, and their mean depths in turn
    "one pool": (units(40), [30]),
    "pool and genotypes": (units(20, 2, 2), [8, inf, inf]),
    "genotypes": (units(2, 4, 2), [inf]),
    "called inbred line": (GROUPS["inbred lines"][:1] + units(2), [inf]),
    "diploids": (units(*[2] * 12), [2]),
    "uneven depths": (units(*[4] * 6), [1, 62, 255, 255, 900, 130]),
    "like trios": (TRIOS, [1, 1, 1, 1, 1, 1, inf, 1, inf]),
    "sibships": (family(children=7) + renamed(family(children=7), "other"), [2, 1, 3, 3, inf, 3, inf, 3, 300]),
    "second generation": (pedigree("a", "b", "c a b", "d a b", "e c d", "f c d", "g c c", "h a d"), [2]),
    "tetraploid sibs": (family(children=3, ploidy=4), [3]),
    "half sibs by unknown fathers": (pedigree("a", "b a -", "c a -"), [2]),
    "relatives": ([s for name in RELATED for s in renamed(GROUPS[name], name)], [2, inf, 3]),
}
RULES = {
    "plain": Rule(),
    "min count": Rule(3),
    "past the unrolled degrees": Rule(9),
    "max count": Rule(2, 4),
    "automatic": Rule(None, error_rate=0.003),
}
SPECTRA = {"neutral": None, "smooth": [k**-1.3 for k in range(1, 60)], "ragged": [k % 3 / k for k in range(1, 60)]}


def random_sites(design, means, count):
    rng = np.random.default_rng(3)
    sequenced = sorted((unit for unit in design if unit.sample_index is not None), key=lambda unit: unit.sample_index)
    return np.array(
        [
            rng.binomial(unit.copies, 0.7, count) if unit.called else rng.poisson(mean, count)
            for unit, mean in zip(sequenced, means, strict=True)
        ]
    )


def prepared(name):
    samples, means = DESIGNS[name]
    means = (means * len(samples))[: len(samples)]
    return design_for(samples, means), means


def twin_values(predictor, design, sites, spectrum=None):
    called = sites[[unit.sample_index for unit in design if unit.called]].sum(axis=0).tolist()
    diversity = heterozygosity(spectrum) / scale(spectrum)
    return np.column_stack(
        [
            evaluate_site(predictor, depths, sum(depths) - copies, copies, diversity)
            for depths, copies in zip(sites.T.tolist(), called, strict=True)
        ]
    )


@pytest.mark.parametrize("spectrum", SPECTRA)
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", DESIGNS)
def test_kernel_equals_twin(name, rule, spectrum):
    (design, means), spectrum = prepared(name), SPECTRA[spectrum]
    if spectrum is SPECTRA["ragged"]:
        spectrum = spectrum[: lineages(design) - 1]
    predictor, sites = Predictor(design, RULES[rule], spectrum), random_sites(design, means, 60)
    values = evaluate_sites(predictor, design, sites)
    assert values[:, -5:] == pytest.approx(twin_values(predictor, design, sites[:, -5:], spectrum), abs=1e-9)


@pytest.mark.parametrize("name", ["diploids", "uneven depths", "like trios", "sibships", "pool and genotypes"])
def test_a_value_does_not_depend_on_the_sites_before_it(name):
    """To the last bit, since threads and shards must give the same bytes."""
    design, means = prepared(name)
    sites = random_sites(design, means, 40_000)
    predictor = Predictor(design, RULES["automatic"])
    forwards = evaluate_sites(predictor, design, sites)
    backwards = evaluate_sites(Predictor(design, RULES["automatic"]), design, sites[:, ::-1].copy())
    assert np.array_equal(forwards, backwards[:, ::-1])
    assert forwards[:, ::2000] == pytest.approx(twin_values(predictor, design, sites[:, ::2000]), abs=1e-9)


@pytest.mark.parametrize("count", [4, 20, 64, 300])
def test_counting_a_tile_of_depths_gives_the_bits_of_sorting_them(count):
    """One deep site among its neighbours sends them all the slower way."""
    design = design_for(units(*[2] * count), [1] * count)
    sites = random_sites(design, [0.8] * count, 600)
    counted = evaluate_sites(Predictor(design, RULES["automatic"]), design, sites)
    sites[-1, ::100] = 70
    predictor, is_unchanged = Predictor(design, RULES["automatic"]), np.arange(600) % 100 > 0
    assert np.array_equal(counted[:, is_unchanged], evaluate_sites(predictor, design, sites)[:, is_unchanged])
    assert counted[:, 1::200] == pytest.approx(twin_values(predictor, design, sites[:, 1::200]), abs=1e-9)


def test_values_stay_right_when_the_stores_fill_and_start_afresh():
    design = design_for(TRIOS, [1] * 9)
    predictor, sites = Predictor(design, Rule(12)), random_sites(design, np.arange(9) * 200 + 3, 8000)
    sites[[0, 3, 6]] = np.random.default_rng(4).integers(0, 12_000, (3, 8000))
    values = evaluate_sites(predictor, design, sites)
    assert values[:, ::800] == pytest.approx(twin_values(predictor, design, sites[:, ::800]), abs=1e-9)
