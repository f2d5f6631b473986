"""Rows with a spectrum of their own, against the true haplotypes; tests/validation/scan.py has the long runs."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import wattcli
from tests import simulation as sim
from tests.helpers.scans import STATISTICS, columns, lossy_study
from tests.helpers.sites import write
from tests.simulation.selection import WINDOW, kinds_of_windows, simulate_selection
from wattcli import InputError, Options

COUNTS = ("n_sites", "n_snps", "false_snps", "denominator")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, kinds = tmp_path_factory.mktemp("selection"), kinds_of_windows(80, 10, seed=1)
    genome = sim.Genome(len(kinds) * WINDOW, seed=1)
    design = sim.Design(genome).individuals(10)
    haplotypes = simulate_selection(genome, design.n_haplotypes, kinds, theta=0.005, seed=1)
    bams = sim.write_bams(folder, haplotypes, design.samples, sim.Sequencing(3, seed=1), level=0).paths
    model = folder / "model.json"
    rows = list(wattcli.theta(bams, Options(window=WINDOW, stats=True, ci=True, save_model=model)))

    def scan(**options):
        return list(wattcli.theta(bams, Options(**{"window": WINDOW, "stats": True, "model": model} | options)))

    true = columns(haplotypes.truth(row.chrom, row.start, row.end) for row in rows)
    return SimpleNamespace(**locals(), under_genome=scan(sfs="genome"))


def test_windows_unlike_the_genome_are_right_where_one_spectrum_is_wrong(study):
    def errors(rows, kind):
        return columns(rows)[study.kinds == kind, :2].sum(axis=0) / study.true[study.kinds == kind, :2].sum(axis=0) - 1

    assert errors(study.under_genome, "sweep")[0] < -0.25 and errors(study.under_genome, "balancing")[0] > 0.12
    assert errors(study.rows, "sweep") == pytest.approx(0, abs=0.15)
    for kind in ("balancing", "low rate", "neutral"):
        assert errors(study.rows, kind) == pytest.approx(0, abs=0.07)


def test_the_counts_keep_their_meaning_and_give_the_estimate_under_one_spectrum(study):
    assert columns(study.rows, COUNTS).tolist() == columns(study.under_genome, COUNTS).tolist()
    for row in study.under_genome:
        assert row.theta_w == pytest.approx(max(row.n_snps - row.false_snps, 0) / row.denominator, rel=1e-12)


def test_d_has_the_sign_of_pi_less_theta_and_follows_the_true_one(study):
    theta, pi, d = columns(study.rows).T
    has_d = ~np.isnan(d)
    assert has_d.mean() > 0.9 and np.all(np.sign(d[has_d]) == np.sign(pi - theta)[has_d])
    assert np.corrcoef(d[has_d], study.true[has_d, 2])[0, 1] > 0.9


def test_short_rows_have_a_possible_d_or_none(study):
    d = columns(study.scan(window=300, region=["chr1:1-200000"]), ["tajima_d"])
    assert 0 < np.isnan(d).mean() < 1 and np.nanmax(np.abs(d)) < 3.3


def test_every_row_has_intervals_and_most_hold_the_true_value(study):
    lows, highs = (columns(study.rows, [f"{name}_sample_{end}" for name in STATISTICS]) for end in ("low", "high"))
    has_snps = columns(study.rows, ["n_snps"])[:, 0] > 0  # without any, D is undefined
    assert np.all(lows[:, :2] < highs[:, :2]) and np.all(lows[has_snps] < highs[has_snps])
    assert np.all(np.mean((lows <= study.true) & (study.true <= highs), axis=0) > 0.87)
    assert np.median(lows[:, 0] / highs[:, 0]) > 2 / 3


def test_the_genome_agrees_with_its_parts_and_with_the_papers_estimate(study):
    (whole,) = study.scan(window=None, by="genome", ci=True, block_size=20_000)
    _, snps, false_snps, z = columns([whole], COUNTS)[0]
    assert whole.theta_w == pytest.approx((snps - false_snps) / z, rel=0.005)
    for parts in (study.rows, study.scan(window=1000)):
        assert np.nanmean(columns(parts, ["pi"])) == pytest.approx(whole.pi, rel=0.03)
    assert whole.pi_low < whole.pi_sample_low < whole.pi < whole.pi_sample_high < whole.pi_high
    assert whole.tajima_d_low < whole.tajima_d < whole.tajima_d_high


def test_single_sites_get_the_papers_estimate(study):
    own, plain = (study.scan(window=1, region=["chr1:1-2000"], stats=False, sfs=sfs) for sfs in ("auto", "genome"))
    assert any(row.n_snps for row in own)
    assert columns(own, ["theta_w"]) == pytest.approx(columns(plain, ["theta_w"]), rel=1e-9, nan_ok=True)


def test_a_row_is_the_same_whatever_else_is_asked_for(study, tmp_path):
    options = Options(window=WINDOW, model=study.model, region=["chr1:1-30000"])
    expected = columns(study.rows[:3], ["theta_w", "se"]).tolist()
    sliding = list(wattcli.theta(study.bams, replace(options, step=WINDOW // 2)))[::2]
    wattcli.write_table(study.bams, tmp_path / "depths.table", replace(options, sfs="neutral"))
    from_table = wattcli.theta(tmp_path / "depths.table", Options(sfs="auto"))
    for rows in (sliding, from_table):
        assert columns(rows, ["theta_w", "se"]).tolist() == expected


@pytest.mark.parametrize("change", [{"class_factors": []}, {"depths": [2, 1], "depth_factors": [1, 1]}, {"theta": 0}])
def test_an_impossible_baseline_is_refused(study, tmp_path, change):
    model = json.loads(study.model.read_text())
    model["populations"]["all"]["baseline"] |= change
    with pytest.raises(InputError, match="out of range for population 'all'"):
        study.scan(model=write(tmp_path / "model.json", [json.dumps(model)]))


def test_every_site_counts_alike_where_diverse_stretches_lose_reads(tmp_path, caplog):
    path, options, true = lossy_study(tmp_path, ("individuals", 6), depth=8, length=200_000, seed=1)
    own, plain = (
        columns(wattcli.theta([path], Options(by="genome", stats=True, sfs=sfs, **options)))[0, :2]
        for sfs in ("auto", "genome")
    )
    assert own == pytest.approx(true, rel=0.05) and plain[0] < 0.93 * true[0]
    assert "every covered site counts alike" in caplog.text and "the deep sites weigh most" in caplog.text
