"""A bias that the run cannot remove is named, with its cause and direction; and damage of any kind is allowed for."""

import logging
import re
from dataclasses import replace

import numpy as np
import pytest

import wattcli
from tests import simulation as sim
from tests.checks.studies import found, haplotypes_of, write_counts
from tests.helpers.support import REAL_DATA, needs_real_data, row
from tests.simulation.artefacts import allotetraploids, write_damaged_pileup
from wattcli.pilot.fit.neutrality import weight_of


def test_oxidative_damage_does_not_bend_a_pools_spectrum(tmp_path, caplog):
    # Many short loci, so that the sample's own spectrum is close to the neutral one.
    haplotypes = sim.simulate_haplotypes(sim.Genome(60_000, seed=1), 100, 0.02, locus_length=100, seed=1)
    path = write_damaged_pileup(tmp_path / "a.pileup", haplotypes, depth=80, change="G>T", rate=0.01)
    caplog.set_level(logging.INFO, "wattcli")
    assert row(path, pool_size=50).theta_w == pytest.approx(haplotypes.truth().theta_w, rel=0.06)
    assert "mostly C>A as from oxidative damage" in caplog.text


def test_a_shallow_damaged_genome_is_said_to_rest_on_few_sites(tmp_path):
    haplotypes = haplotypes_of("neutral", 2, 200_000, theta=0.002)
    shallow, deep = (write_damaged_pileup(tmp_path / f"{d}.pileup", haplotypes, d, "C>T", 0.015) for d in (3, 10))
    assert "--transversions-only" in found(shallow)["damage-leaves-few-sites"]
    assert not found(deep)


def test_bisulfite_reads_are_named_and_not_blamed_on_the_ploidy(tmp_path):
    path = write_damaged_pileup(tmp_path / "a.pileup", haplotypes_of("neutral", 2, 5000), 20, "C>T", 0.48)
    messages = found(path)
    assert "--transversions-only" in messages["bisulfite-conversion"]
    assert not any("--ploidy" in message for message in messages.values())
    assert not found(path, transversions_only=True)


@pytest.mark.parametrize(("samples", "depth"), [(6, 4), (1, 40)])
def test_allotetraploids_are_told_to_study_each_subgenome(tmp_path, samples, depth):
    haplotypes = haplotypes_of("neutral", 4 * samples, 30_000)
    auto = write_counts(tmp_path / "auto.sync", haplotypes, 4, depth)
    allo = write_counts(tmp_path / "allo.sync", allotetraploids(haplotypes, divergence=0.04), 4, depth)
    assert "far too high" in found(allo, ploidy=4)["fixed-heterozygosity"]
    assert "fixed-heterozygosity" not in found(auto, ploidy=4)


@pytest.mark.parametrize(
    ("history", "inbreeding", "depth", "direction"), [("neutral", 1, 15, "low"), ("growth", 0.5, 3, "high")]
)
def test_undeclared_inbreeding_is_told_with_the_size_of_its_bias(
    tmp_path, caplog, history, inbreeding, depth, direction
):
    haplotypes = haplotypes_of(history, 30)
    is_derived = haplotypes.is_derived.copy()
    is_selfed = np.random.default_rng(1).random(is_derived[:, 1::2].shape) < inbreeding
    is_derived[:, 1::2] = np.where(is_selfed, is_derived[:, ::2], is_derived[:, 1::2])
    path = write_counts(tmp_path / "a.sync", replace(haplotypes, is_derived=is_derived), 2, depth)
    declared = row(path, inbreeding=inbreeding).theta_w
    caplog.set_level(logging.INFO, "wattcli")
    bias = row(path).theta_w / declared - 1
    percent = int(re.search(rf"θ_W is about (\d+)% too {direction}", caplog.text).group(1))
    assert percent / 100 * (1 if direction == "high" else -1) == pytest.approx(bias, abs=0.025)
    assert caplog.text.index("PCR duplicates") < caplog.text.index("--inbreeding")  # a sync file may hide them


def test_a_deep_pool_shows_its_unequal_dna(tmp_path):
    haplotypes = haplotypes_of("neutral", 20)
    uneven = write_counts(tmp_path / "uneven.sync", haplotypes, 20, 200, 0.001, dna_shape=0.7)
    assert row(uneven, pool_size=10).theta_w < 0.95 * haplotypes.truth().theta_w
    assert "too low" in found(uneven, pool_size=10)["unequal-dna"]
    assert "unequal-dna" not in found(write_counts(tmp_path / "even.sync", haplotypes, 20, 200, 0.001), pool_size=10)


def test_a_shallow_pool_cannot_tell_a_decline_from_unequal_dna(tmp_path, caplog):
    caplog.set_level(logging.INFO, "wattcli")
    messages = found(write_counts(tmp_path / "a.sync", haplotypes_of("decline", 100), 100, 60, 0.001), pool_size=50)
    assert "unequal DNA" in messages["rare-alleles-lacking"] and "too low" in messages["rare-alleles-lacking"]
    assert "taken to give equal DNA" in caplog.text


def test_the_weight_of_a_spectrum_has_no_large_step():
    weights = np.array([weight_of(strength) for strength in np.linspace(0, 3, 301)])
    assert (weights[0], weights[-1]) == (0, 1) and np.diff(weights).min() >= 0 and np.diff(weights).max() <= 0.11


@needs_real_data
def test_the_fifteen_real_pools(tmp_path, caplog):
    """Their first kilobase is five times as deep as the rest, and four times as diverse."""
    sheet = tmp_path / "pools.tsv"
    sheet.write_text("sample\tpopulation\n" + "".join(f"pool{number}\tp{number}\n" for number in range(15)))
    caplog.set_level(logging.INFO, "wattcli")
    summary = wattcli.theta(REAL_DATA / "pools15/ex.sync.gz", wattcli.Options(pool_size=25, samples=sheet)).summary()
    (message,) = (each["message"] for each in summary["checks"] if each["check"] == "collapsed-repeats")
    assert "too high" in message and "likewise in" in message
    assert any(0 < own["spectrum"]["weight"] < 1 for own in summary["model"]["populations"].values())
    assert "check with --sfs neutral" in caplog.text
