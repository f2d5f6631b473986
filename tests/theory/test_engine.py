"""The engine without sequencing errors, against the enumeration and the paper's closed forms."""

from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

from tests.helpers.engine import (
    GROUPS,
    design_for,
    engine_z,
    evaluate_sites,
    expected,
    for_oracle,
    mixes,
    random_pedigrees,
    renamed,
    spectra,
    units,
    with_depths,
)
from tests.helpers.enumeration import brute_force_pi, brute_force_z
from tests.helpers.reference_designs import (
    family,
    needs_reference,
    pool_and_sequences,
    reference_design,
    reference_rows,
)
from wattcli import theory
from wattcli.design.sample import Sample
from wattcli.theory.predictor import Expected, Predictor
from wattcli.theory.rule import Rule

DEPTHS = st.integers(0, 12) | st.just(inf)
SPECTRA = st.none() | spectra()


def exactly(value):
    return pytest.approx(float(value), abs=1e-9)


def harmonic(lineages):
    return np.sum(1 / np.arange(1, lineages))


@needs_reference
def test_every_reference_value():
    assert reference_rows()
    for label, depths, min_count, z in reference_rows():
        samples, spectrum = reference_design(label)
        assert engine_z(samples, depths, min_count, spectrum=spectrum) == exactly(z), (label, depths, min_count)


def check_against_enumeration(data, designs):
    samples, depths = data.draw(with_depths(designs))
    least = data.draw(st.integers(1, 3))
    most = data.draw(st.none() | st.integers(least, 4))
    spectrum = data.draw(SPECTRA)
    assert engine_z(samples, depths, least, most, spectrum) == exactly(
        brute_force_z(samples, for_oracle(depths), least, most, spectrum)
    )
    assert expected(samples, depths, Rule(least))[Expected.DIFFERENCES] == exactly(
        brute_force_pi(samples, for_oracle(depths), least)
    )


@pytest.mark.parametrize("name", GROUPS)
@settings(max_examples=10)
@given(data=st.data())
def test_each_kind_of_group_against_enumeration(name, data):
    check_against_enumeration(data, st.just(GROUPS[name]))


@given(data=st.data())
def test_random_pedigrees_against_enumeration(data):
    check_against_enumeration(data, random_pedigrees())


@given(data=st.data())
def test_mixes_against_enumeration(data):
    check_against_enumeration(data, mixes())


@pytest.mark.parametrize("name", [name for name, samples in GROUPS.items() if any(s.in_pool for s in samples)])
def test_members_without_data_of_their_own_still_shape_their_pool(name):
    samples = GROUPS[name]
    depths = [None if sample.in_pool else 4 for sample in samples]
    assert engine_z(samples, depths) == exactly(brute_force_z(samples, for_oracle(depths)))


def test_two_trios_in_one_pool():
    trios = renamed(family(), "first_") + renamed(family(), "second_")
    spelt_out = [Sample("pool", pool_size=6), *(Sample(**vars(s) | {"in_pool": "pool"}) for s in trios)]
    z = brute_force_z(spelt_out, [5] + [0] * 6, 2)
    assert engine_z([Sample("pool", kind="pooled_trio", pool_size=6)], [5], 2) == exactly(z)


def test_a_half_called_child_shows_either_of_its_copies():
    design = design_for(family(), [inf, None, inf])
    # Beside the mother's two lineages, the one copy is new half of the time.
    z, *_ = evaluate_sites(Predictor(design, Rule()), design, [[2], [1]])[:, 0]
    assert z == exactly((harmonic(2) + harmonic(3)) / 2)


@given(st.lists(st.tuples(st.integers(1, 8), DEPTHS), min_size=1, max_size=5), st.booleans())
def test_both_closed_forms_for_unrelated_units(design, neutral):
    copies, depths = zip(*design, strict=True)
    spectrum = None if neutral else [k**-1.5 for k in range(1, sum(copies) + 2)]
    z = engine_z(units(*copies), depths, spectrum=spectrum)
    assert z == exactly(theory.z_from_allele_counts(copies, depths, spectrum=spectrum))
    assert z == exactly(theory.z_from_lineages(theory.independent_lineages(copies, depths), spectrum=spectrum))


@given(st.lists(st.tuples(DEPTHS, DEPTHS, DEPTHS), min_size=1, max_size=3), SPECTRA)
def test_closed_form_for_trios(trios, spectrum):
    samples = [sample for i in range(len(trios)) for sample in family(prefix=f"{i}_")]
    lineages = theory.combine_lineages(*(theory.trio_lineages(*depths) for depths in trios))
    z = engine_z(samples, sum(trios, ()), spectrum=spectrum)
    assert z == exactly(theory.z_from_lineages(lineages, spectrum=spectrum))


@given(st.lists(DEPTHS, min_size=1, max_size=3), SPECTRA)
def test_closed_form_for_pooled_trios(depths, spectrum):
    samples = [Sample(f"trio{i}", kind="pooled_trio") for i in range(len(depths))]
    lineages = theory.combine_lineages(*map(theory.pooled_trio_lineages, depths))
    assert engine_z(samples, depths, spectrum=spectrum) == exactly(theory.z_from_lineages(lineages, spectrum=spectrum))


@given(st.integers(1, 60), st.integers(0, 6), st.integers(0, 6), st.integers(0, 40))
def test_both_closed_forms_for_overlaps(copies, sequences, shared, depth):
    counts = {"sequences": sequences, "shared": min(shared, copies, sequences)}
    z = engine_z(pool_and_sequences(copies, **counts), [depth] + [inf] * sequences)
    assert z == exactly(theory.z_from_overlap_allele_counts(copies, depth, **counts))
    assert z == exactly(theory.z_from_lineages(theory.overlap_lineages(copies, depth, **counts)))


@given(st.lists(st.tuples(st.floats(0, 1), DEPTHS), min_size=1, max_size=6), SPECTRA)
def test_closed_form_for_inbred_lines(lines, spectrum):
    inbreeding, depths = zip(*lines, strict=True)
    samples = [Sample(f"line{i}", inbreeding=f) for i, f in enumerate(inbreeding)]
    z = theory.z_from_lineages(theory.inbred_lineages(inbreeding, depths), spectrum=spectrum)
    assert engine_z(samples, depths, spectrum=spectrum) == exactly(z)


@pytest.mark.parametrize(("ploidy", "mean_depth"), [(1, 1), (2, 0.01), (2, 3), (4, 30)])
def test_a_thousand_units(ploidy, mean_depth):
    depths = np.random.default_rng(1).poisson(mean_depth, 1000).tolist()
    lineages = np.ones(1)
    for depth in depths:
        lineages = np.convolve(lineages, np.array(theory.independent_lineages([ploidy], [depth]), float))
    z = sum(chance * harmonic(j) for j, chance in enumerate(lineages))
    assert engine_z(units(*[ploidy] * 1000), depths) == exactly(z)


@pytest.mark.parametrize(("least", "most"), [(1, None), (2, None), (300, None), (1000, None), (3, 700)])
def test_frequency_classes_of_a_thousand_genotypes(least, most):
    z = sum(1 / k for k in range(1, 2000) if least <= min(k, 2000 - k) <= (most or inf))
    assert engine_z(units(*[2] * 1000), [inf] * 1000, least, most) == exactly(z)


def pool_z(copies, depth, least, spectrum=None):
    k = np.arange(1, copies)
    missed = binom.cdf(least - 1, depth, k / copies)
    return (1 - missed - missed[::-1]) @ (1 / k if spectrum is None else spectrum)


@pytest.mark.parametrize(
    ("copies", "depth", "least"),
    [
        (20_000, 2, 1),
        (20_000, 100, 2),
        (20_000, 5000, 40),
        (20_000, 70_000, 1),
        (20_000, 1_000_000, 60),
        (100_000, 300_000, 5),
        (500, 70_000, 2000),
        (500, 4000, 2000),
        (2, 100_000_000, 3),
    ],
)
def test_large_pools_depths_and_counts(copies, depth, least):
    assert engine_z(units(copies), [depth], least) == exactly(pool_z(copies, depth, least))


def test_two_large_pools_read_to_the_last_copy():
    assert engine_z(units(20_000, 10_000), [2_000_000, 1_000_000]) == exactly(harmonic(30_000))


def test_a_large_pool_with_a_member_that_has_no_reads_at_the_site():
    samples = [Sample("pool", pool_size=10_000), Sample("member", in_pool="pool")]
    assert engine_z(samples, [70_000, 0], 3) == exactly(pool_z(20_000, 70_000, 3))


def test_a_large_pool_of_fully_inbred_lines_is_a_pool_of_haploids():
    assert engine_z([Sample("pool", pool_size=1000, inbreeding=1.0)], [900], 3) == exactly(pool_z(1000, 900, 3))


def test_the_longest_spectrum():
    spectrum = np.arange(1, 1000) ** -1.4
    z = engine_z(units(1000), [300], 4, spectrum=spectrum.tolist())
    assert z == exactly(pool_z(1000, 300, 4, spectrum))


def test_the_neutral_spectrum_as_a_file_changes_nothing():
    samples, depths = units(*[2] * 500), np.random.default_rng(2).poisson(3, 500).tolist()
    given_one = expected(samples, depths, Rule(3), [1 / k for k in range(1, 1500)])
    assert given_one == pytest.approx(expected(samples, depths, Rule(3)), abs=1e-9)
