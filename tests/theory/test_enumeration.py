"""The brute-force oracle, against the reference values and cases that can be worked out on paper."""

from math import inf

import pytest
from pytest import approx

from tests.helpers.enumeration import brute_force_lineages, brute_force_pi, brute_force_z
from tests.helpers.reference_designs import family, needs_reference, reference_design, reference_rows
from wattcli.design.sample import Sample


@needs_reference
@pytest.mark.parametrize(("label", "depths", "min_count", "z"), reference_rows())
def test_reference_values(label, depths, min_count, z):
    samples, spectrum = reference_design(label)
    assert brute_force_z(samples, depths, min_count, spectrum=spectrum) == approx(z, abs=1e-9)


def test_called_copies_count_once_in_folded_classes():
    samples, depths = [Sample(name) for name in "abc"], [inf] * 3
    assert brute_force_z(samples, depths, max_count=1) == approx(1 + 1 / 5)
    assert brute_force_z(samples, depths, min_count=2, max_count=2) == approx(1 / 2 + 1 / 4)
    assert brute_force_z(samples, depths, min_count=4) == 0


def test_pi_is_the_chance_that_two_observations_are_different_lineages():
    assert brute_force_pi([Sample("a"), Sample("b")], [inf, inf]) == approx(1)
    assert brute_force_pi([Sample("pool", pool_size=3)], [7]) == approx(5 / 6)
    assert brute_force_pi([Sample("line", inbreeding=0.75)], [inf]) == approx(1 / 4)
    assert brute_force_pi([Sample("pool", pool_size=2, inbreeding=1)], [5]) == approx(1 / 2)
    assert brute_force_pi([Sample("a"), Sample("b")], [inf, inf], min_count=2) == approx(1 / 2 * 4 / 6)
    assert brute_force_pi([Sample("a")], [1]) == 0


@pytest.mark.parametrize(
    ("samples", "expected"),
    [
        (family(children=2)[2:], [0, 0, 1 / 4, 1 / 2, 1 / 4]),
        (family(children=2, ploidy=4)[2:], [0, 0, 0, 0, 1 / 36, 8 / 36, 18 / 36, 8 / 36, 1 / 36]),
        ([Sample("a", mother="m"), Sample("b", mother="m")], [0, 0, 0, 1 / 2, 1 / 2]),
        ([Sample("child", father="parent"), Sample("parent")], [0, 0, 0, 1]),
        ([Sample("selfed", mother="p", father="p")], [0, 1 / 2, 1 / 2]),
        ([Sample("pool", pool_size=2), Sample("haplotype", ploidy=1, in_pool="pool")], [0, 0, 0, 0, 1]),
    ],
    ids=["sibs", "tetraploid sibs", "half sibs", "child before parent", "selfing", "haploid member"],
)
def test_lineages_of_called_relatives(samples, expected):
    assert brute_force_lineages(samples, [inf] * len(samples)) == approx(expected)


def test_the_child_of_sibs_is_inbred_by_a_quarter():
    samples = [*family(children=2), Sample("grandchild", mother="child0", father="child1")]
    assert brute_force_z(samples, [0, 0, 0, 0, inf]) == approx(3 / 4)
