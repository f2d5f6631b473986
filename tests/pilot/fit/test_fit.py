"""What the defaults learn, against simulated truth. `make validate` does the same at length."""

import logging
import subprocess

import numpy as np
import pytest
from scipy.stats import hypergeom

import wattcli
from tests import simulation as sim
from tests.helpers.support import needs_bcftools, row, rows

SITE_ERRORS = {"site_shape": 0.05, "favours_a_base": True}


def simulate(folder, samples, depth, history="constant", length=200_000, theta=0.01, **sequencing):
    genome = sim.Genome(length, seed=7)
    method, *arguments = samples
    design = getattr(sim.Design(genome, seed=7), method)(*arguments)
    haplotypes = sim.simulate_population(genome, design.n_haplotypes, history, theta, seed=7)
    sequencing = sim.Sequencing(depth, seed=7, **({"error_scale": 3} | sequencing))
    return (
        haplotypes,
        design,
        sequencing,
        folder and sim.write_bams(folder, haplotypes, design.samples, sequencing, level=0),
    )


def analysed(inputs, **options):
    """The genome's row, and the model of its one population."""
    results = wattcli.theta(inputs, wattcli.Options(by="genome", stats=True, **options))
    (whole,) = results
    return whole, results.summary()["model"]["populations"]["all"]


def theta_of_four(haplotypes):
    """θ_W of four of the haplotypes, on average over all choices."""
    size, derived = haplotypes.is_derived.shape[1], haplotypes.is_derived.sum(axis=1)
    varies = 1 - hypergeom.pmf(0, size, derived, 4) - hypergeom.pmf(4, size, derived, 4)
    return varies.sum() / (1 + 1 / 2 + 1 / 3) / haplotypes.genome.length


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grown")
    haplotypes, *_, bams = simulate(folder, ("individuals", 10), 4, "growth")
    whole, model = analysed(bams.paths, save_model=folder / "model.json")
    return haplotypes, bams.paths, folder / "model.json", whole, model


def test_growth_is_learned(grown, caplog):
    haplotypes, paths, saved, whole, model = grown
    truth = haplotypes.truth()
    assert (whole.theta_w, whole.pi) == pytest.approx((truth.theta_w, truth.pi), rel=0.04)
    assert row(paths, model=saved, sfs="neutral").theta_w < 0.85 * truth.theta_w
    counts = model["report"]["counts"]
    assert counts["fitted"] == pytest.approx(counts["observed"], rel=0.15) and model["report"]["spread"] is None
    caplog.set_level(logging.INFO, "wattcli")
    summary = wattcli.theta(paths, wattcli.Options(model=saved)).summary()
    seen = (whole.n_snps - whole.false_snps) / truth.n_snps
    assert summary["populations"][0]["inferred_share"] == pytest.approx(1 - seen, abs=0.03)
    assert f"{model['report']['inferred_share']:.0%} of θ_W is inferred" in caplog.text and "more rare" in caplog.text
    assert model["report"]["inferred_share"] == pytest.approx(1 - seen, abs=0.03)


def test_tajimas_d_is_not_centred_on_the_learned_spectrum(grown):
    haplotypes, paths, saved, *_ = grown
    windows = rows(paths, model=saved, window=2000, stats=True)
    true = np.mean([haplotypes.truth(each.chrom, each.start, each.end).tajima_d for each in windows])
    assert true < -0.8 and np.mean([each.tajima_d for each in windows]) == pytest.approx(true, abs=0.15)


def test_lineages_gives_the_theta_of_a_smaller_sample(grown):
    haplotypes, paths, saved, whole, _ = grown
    found = row(paths, model=saved, lineages=4, stats=True)
    assert found.theta_w == pytest.approx(theta_of_four(haplotypes), rel=0.04) and found.theta_w < 0.85 * whole.theta_w
    assert found.pi == pytest.approx(whole.pi, rel=1e-9)


def test_called_genotypes_learn_a_spectrum_for_another_size_of_sample(tmp_path):
    haplotypes, design, *_ = simulate(None, ("individuals", 10), 0, "growth", length=60_000)
    vcf = sim.write_vcf(tmp_path / "calls.vcf.gz", sim.Genotypes(haplotypes, design.samples))
    assert row(vcf, lineages=4).theta_w == pytest.approx(theta_of_four(haplotypes), rel=0.03)
    assert row(vcf, sfs="auto").theta_w == pytest.approx(haplotypes.truth().theta_w, rel=1e-9)


def test_errors_that_recur_do_not_pass_for_rare_alleles(tmp_path):
    haplotypes, *_, bams = simulate(tmp_path, ("individuals", 10), 4, theta=0.003, **SITE_ERRORS)
    whole, model = analysed(bams.paths)
    assert whole.theta_w == pytest.approx(haplotypes.truth().theta_w, rel=0.06) and model["report"]["spread"]
    assert model["errors"]["rate"] == pytest.approx(bams.error_rate, rel=0.1)
    assert row(bams.paths, error_rate=bams.error_rate, sfs="neutral").theta_w > 1.15 * haplotypes.truth().theta_w


def test_a_sync_file_says_what_it_cannot_tell(tmp_path, caplog):
    haplotypes, design, sequencing, _ = simulate(None, ("pool", 50), 80, length=100_000, **SITE_ERRORS)
    sync = sim.write_sync(
        tmp_path / "p.sync", haplotypes.genome, sim.count_bases(haplotypes, design.samples, sequencing)
    )
    whole, model = analysed(sync, pool_size=50)
    assert model["spectrum"]["verdict"] == "cannot tell" and "may be alleles or errors" in caplog.text
    assert whole.theta_w == pytest.approx(haplotypes.truth().theta_w, rel=0.08)


@pytest.mark.parametrize("fault", [SITE_ERRORS, {"dna_variation": 0.5}])
def test_a_pool_far_deeper_than_its_copies(tmp_path, fault):
    haplotypes, design, sequencing, _ = simulate(None, ("pool", 20), 800, length=20_000, **fault)
    sync = sim.write_sync(
        tmp_path / "p.sync", haplotypes.genome, sim.count_bases(haplotypes, design.samples, sequencing)
    )
    assert row(sync, pool_size=20).theta_w == pytest.approx(haplotypes.truth().theta_w, rel=0.08)


def test_each_population_and_sample_has_its_own_errors(tmp_path):
    genome = sim.Genome(100_000, seed=3)
    design = sim.Design(genome).pool(20, population="noisy").individuals(6, population="mixed")
    haplotypes = sim.simulate_population(genome, design.n_haplotypes, "constant", 0.005, seed=3)
    scales = [25, 1, 1, 1, 1, 1, 8]
    sequencing = [sim.Sequencing(5 if number else 60, error_scale=scale) for number, scale in enumerate(scales)]
    bams = sim.write_bams(tmp_path, haplotypes, design.samples, sequencing, level=0)
    results = wattcli.theta(
        (), wattcli.Options(samples=sim.write_sheet(tmp_path / "s.tsv", design.samples, bams.paths))
    )
    for found, own in zip(results, (slice(40), slice(40, None)), strict=True):
        assert found.theta_w == pytest.approx(haplotypes.truth(subset=own).theta_w, rel=0.07)
    summary = results.summary()
    rates = [
        rate
        for model in summary["model"]["populations"].values()
        for rate in model["report"]["errors_by_sample"].values()
    ]
    assert np.array(rates) / rates[0] * scales[0] == pytest.approx(scales, rel=0.3)
    assert summary["error_rate"]["value"] == pytest.approx(bams.error_rate, rel=0.05)


def test_undeclared_inbreeding_is_named_and_not_taken_for_a_decline(tmp_path, caplog):
    *_, bams = simulate(tmp_path, ("inbred_lines", 10, 0.9), 3)
    row(bams.paths, inbreeding=0.9)
    assert not caplog.text
    _, model = analysed(bams.paths)
    assert model["spectrum"]["shape"] is None and model["report"]["inbreeding"] == pytest.approx(0.9, abs=0.03)
    assert "--inbreeding" in caplog.text


@needs_bcftools
def test_the_cut_off_of_bcftools_call_is_found_and_applied(tmp_path, caplog):
    haplotypes, *_, bams = simulate(tmp_path, ("individuals", 10), 4, length=80_000, error_scale=1)
    reference, vcf = sim.write_reference(tmp_path / "ref.fa", haplotypes.genome), tmp_path / "calls.vcf"
    pileup = ["bcftools", "mpileup", "-B", "-Q20", "-Ou", "-a", "AD", "-f", reference, *bams.paths]
    piled = subprocess.run(pileup, capture_output=True, check=True).stdout
    subprocess.run(["bcftools", "call", "-m", "-o", vcf], input=piled, capture_output=True, check=True)
    caplog.set_level(logging.INFO, "wattcli")
    found = row(vcf, vcf_mode="reads")
    assert "dropped bases seen fewer than 2 times" in caplog.text
    assert found.theta_w == pytest.approx(haplotypes.truth().theta_w, rel=0.04)
    assert row(vcf, vcf_mode="reads", min_count=1).theta_w < 0.92 * haplotypes.truth().theta_w
