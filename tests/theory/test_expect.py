"""`wattcli expect`, against the enumeration and closed forms."""

from dataclasses import replace
from itertools import product
from math import exp, inf, isnan, sqrt

import numpy as np
import pytest
from scipy.stats import binom, poisson

from tests.helpers.design_files import STRETCH, random_counts, write_lines, write_ped, write_sam, write_samples
from tests.helpers.engine import GROUPS, in_pool, pedigree
from tests.helpers.enumeration import brute_force_lineages, brute_force_z
from tests.helpers.reference_designs import family
from tests.helpers.support import refusal, row, run, table_of
from wattcli import Options, expect, theory
from wattcli.base.errors import UsageError
from wattcli.design.sample import Sample


def planned(tmp_path, samples, depths=None, mean=False, **options):
    (only,) = expect(
        Options(samples=write_samples(tmp_path / "s.tsv", samples), **options), depths=depths, poisson=mean
    )
    return only


def same_distribution(found, wanted):
    size = max(len(found), len(wanted))
    found, wanted = (np.pad(np.array(chances, float), (0, size - len(chances))) for chances in (found, wanted))
    return found == pytest.approx(wanted, abs=1e-9)


def z_of(lineages):
    return sum(chance * np.sum(1 / np.arange(1, j)) for j, chance in enumerate(lineages))


@pytest.mark.parametrize("pattern", [[3, 0, 2, 4, 1], [inf, 2, 0, inf, 3], [2, inf, inf, 1, 0]])
@pytest.mark.parametrize("name", GROUPS)
def test_given_depths(name, pattern, tmp_path):
    samples, depths = GROUPS[name], pattern[: len(GROUPS[name])]
    found = planned(tmp_path, samples, depths)
    assert found.z == pytest.approx(brute_force_z(samples, depths), abs=1e-9)
    assert same_distribution(found.lineages, brute_force_lineages(samples, depths))


def test_counts_and_a_spectrum(tmp_path):
    spectrum = [3, 0.5, 0.2, 0.1, 0.4]
    sfs = write_lines(tmp_path / "a.sfs", [[value] for value in spectrum])
    found = planned(tmp_path, family(), [4, 3, 5], min_count=2, max_count=3, sfs=sfs)
    assert found.z == pytest.approx(brute_force_z(family(), [4, 3, 5], 2, 3, spectrum), abs=1e-9)


def test_mean_depths_of_a_trio_from_the_sheet(tmp_path):
    means = [0.3, inf, 1.5]
    found = planned(tmp_path, [replace(s, depth=d) for s, d in zip(family(), means, strict=True)], mean=True)
    lineages = np.zeros(5)
    for mother, child in product(range(12), range(20)):
        own = np.array(theory.trio_lineages(mother, inf, child), float)
        lineages[: len(own)] += poisson.pmf(mother, 0.3) * poisson.pmf(child, 1.5) * own
    assert same_distribution(found.lineages, lineages)
    assert found.z == pytest.approx(z_of(lineages), abs=1e-9)


@pytest.mark.parametrize(
    ("units", "copies", "mean", "tolerance"), [(1, 100, 50, 1e-9), (2, 2, 4, 1e-9), (8, 2, 2, 1e-3)]
)
def test_mean_depths_of_unrelated_units(units, copies, mean, tolerance):
    """Each copy is read independently. For many units, Z is the mean of a sample of depth vectors."""
    (found,) = expect(Options(ploidy=copies), depths=mean, units=units)
    lineages = binom.pmf(range(units * copies + 1), units * copies, 1 - exp(-mean / copies))
    assert same_distribution(found.lineages, lineages)
    assert found.z == pytest.approx(z_of(lineages), rel=tolerance)


@pytest.mark.parametrize(
    "samples",
    [
        pedigree(*(f"p{i} p{2 * i} p{2 * i + 1}" if i < 16 else f"p{i}" for i in range(1, 32))),
        family(children=6, ploidy=6),
        in_pool(pedigree("a", "b", "c a b"), *"abc", size=100),
        [Sample("pool", pool_size=50, inbreeding=0.9)],
    ],
)
def test_the_lineages_of_large_groups_give_their_z(samples, tmp_path):
    found = planned(tmp_path, samples, [40] + [2] * (len(samples) - 1))
    assert (sum(found.lineages), z_of(found.lineages)) == pytest.approx((1, found.z), abs=1e-9)


def test_z_is_given_where_the_lineages_are_too_many_to_work_out(tmp_path, caplog):
    found = planned(tmp_path, in_pool(pedigree("a"), "a", size=600), [30, inf])
    assert found.z == pytest.approx(theory.z_from_lineages(theory.overlap_lineages(1200, 30, sequences=2, shared=2)))
    assert found.lineages == () and "so they are left out" in caplog.text


def test_one_haplotype_is_one_lineage(tmp_path):
    samples = [Sample("h", haplotype_of="a"), Sample("other"), Sample("k", haplotype_of="b"), Sample("c", mother="b")]
    found = planned(tmp_path, samples, inf)
    assert same_distribution(found.lineages, [0, 0, 0, 0, 0, 0.5, 0.5])
    assert found.z == pytest.approx(z_of(found.lineages))


def test_snps_and_standard_error_are_those_of_a_run(tmp_path):
    data = write_sam(tmp_path / "a.sam", ["a", "b"], {"chr1": random_counts([[6, 9]])})
    real = row(data, min_count=2, error_rate=0.01)
    options = Options(min_count=2, error_rate=0.01)
    (found,) = expect(options, depths=[6, 9], poisson=False, theta=real.theta_w, length=STRETCH)
    assert (found.z * STRETCH, found.snps + found.false_snps, found.se) == pytest.approx(
        (real.denominator, real.n_snps, real.se)
    )


def test_no_depth_gives_no_standard_error():
    (found,) = expect(depths=0)
    assert (found.z, found.snps, found.lineages) == (0, 0, (1, 0, 0)) and isnan(found.se)


def test_each_population_has_its_own(tmp_path):
    sheet = write_samples(tmp_path / "s.tsv", [Sample("a", population="x"), Sample("b", population="y")])
    found = expect(Options(samples=sheet), depths=[2, 3], poisson=False)
    assert {each.population: each.z for each in found} == pytest.approx({"x": 0.5, "y": 0.75})


def test_the_command(tmp_path):
    ped = write_ped(tmp_path / "a.ped", family())
    done = run("expect", "--ped", ped, "--depth", "2,3,4", "--theta", 0.005, "--length", "10k")
    lineages = theory.trio_lineages(2, 3, 4)
    z = float(theory.z_from_lineages(lineages))
    wanted = {"z": z, "snps": 50 * z, "false_snps": 0, "se": sqrt(0.005 / (10_000 * z))}
    wanted |= {"mean_lineages": float(sum(j * chance for j, chance in enumerate(lineages)))}
    wanted |= {f"lineages={j}": float(chance) for j, chance in enumerate(lineages) if chance}
    assert {line["quantity"]: float(line["value"]) for line in table_of(done.stdout)} == pytest.approx(wanted, rel=1e-9)
    assert "2 depths for 3 samples" in refusal(run("expect", "--ped", ped, "--depth", "2,3"), status=2)


@pytest.mark.parametrize(
    ("options", "plan", "message"),
    [
        ({}, {}, "no depth for 'unit1'"),
        ({}, {"depths": -1}, "a depth must be"),
        ({}, {"depths": 2.5, "poisson": False}, "whole number"),
        ({}, {"depths": 2, "units": 0}, "--units must be"),
        ({}, {"depths": 2, "theta": 0}, "--theta must"),
        ({}, {"depths": 100_000, "units": 50_000}, "add up to more than the limit"),
        ({"error_rate": "auto"}, {"depths": 2}, "no data to estimate"),
        ({"max_count": 2}, {"depths": [4, inf]}, "needs a fixed --min-count"),
    ],
)
def test_refusals(options, plan, message):
    with pytest.raises(UsageError, match=message):
        expect(Options(**options), **plan)
