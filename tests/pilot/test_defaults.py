"""What the defaults do about sequencing errors and collapsed repeats, against simulated truth."""

import json
import logging
import shutil

import numpy as np
import pytest
from scipy.stats import binom

import wattcli
from tests import simulation as sim
from tests.helpers.support import EXAMPLES, REAL_DATA, needs_real_data, row

ALL_SITES, POOL = EXAMPLES / "formats/all_sites.vcf.gz", EXAMPLES / "formats/pool1.bam"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    genome = sim.Genome(300_000, seed=4)
    design = sim.Design(genome).individuals(10)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, 0.01, locus_length=2000, seed=4)
    sequencing = sim.Sequencing(depth=4, error_scale=3, seed=4)
    return haplotypes.truth(), sim.write_bams(tmp_path_factory.mktemp("reads"), haplotypes, design.samples, sequencing)


def summary_of(inputs, **options):
    return wattcli.theta(inputs, wattcli.Options(**options)).summary()


def test_the_defaults_find_the_truth_where_counting_every_variant_does_not(study):
    truth, bams = study
    found = row(bams.paths, stats=True)
    assert (found.theta_w, found.theta_mcle, found.pi) == pytest.approx((truth.theta_w,) * 2 + (truth.pi,), rel=0.03)
    plain = row(bams.paths, min_count=1)
    assert plain.false_snps == 0 and plain.theta_w > 2 * truth.theta_w


def test_a_fixed_count_with_an_error_rate_subtracts_the_false_snps(study):
    truth, bams = study
    found = row(bams.paths, min_count=1, error_rate=bams.error_rate)
    assert found.false_snps > found.n_snps / 2
    assert found.theta_w == pytest.approx(truth.theta_w, rel=0.03)
    assert found.se == pytest.approx(np.sqrt(found.n_snps) / found.denominator)


def test_the_printed_error_rate_is_near_the_true_one_and_pins_the_run(study):
    _, bams = study
    found = summary_of(bams.paths)["error_rate"]
    assert found == {"value": pytest.approx(bams.error_rate, rel=0.1), "source": "estimated"}
    assert repr(row(bams.paths, error_rate=float(f"{found['value']:g}"))) == repr(row(bams.paths))


def test_the_summary_gives_thresholds_depths_and_filter_counts(study):
    _, bams = study
    summary = summary_of(bams.paths, error_rate=0.002, min_depth=30)
    for step in summary["thresholds"]:
        for depth in (step["min_depth"], step["max_depth"]):
            assert step["min_count"] == next(b for b in range(1, 99) if 3 * binom.sf(b - 1, depth, 0.002 / 3) <= 1e-5)
    (population,), (unfiltered,) = summary["populations"], (everything := summary_of(bams.paths))["populations"]
    shallow = sum(depth["n_sites"] for depth in unfiltered["by_depth"] if depth["max_depth"] < 30)
    assert population["sites_removed_by"] == {"masks": 0, "min_depth": shallow, "max_depth": 0} and shallow > 0
    bases = [sample["mean_depth"] * unfiltered["n_sites"] for sample in everything["samples"]]
    assert bases == pytest.approx(bams.n_good_bases)


def write_sync(path, counts):
    path.write_text("".join(f"c\t{i}\tA\t{a}:{t}:0:0:0:0\n" for i, (a, t) in enumerate(counts, 1)))
    return path


def test_too_little_data_falls_back_with_a_notice(tmp_path, caplog):
    summary = summary_of(write_sync(tmp_path / "p.sync", [(20, 0)] * 100), pool_size=10)
    assert summary["error_rate"] == {"value": 0.001, "source": "fallback"}
    assert "too little data to estimate the error rate, so 0.001 is assumed" in caplog.text


def pool_with_deep_sites(path, deep_snps):
    """9,500 sites at depth 20 to 24, with 2% SNPs, and 500 at depth 100."""
    usual = [(10 + i % 5, 10) if i % 50 == 0 else (20 + i % 5, 0) for i in range(9500)]
    return write_sync(path, usual + [(50, 50)] * deep_snps + [(100, 0)] * (500 - deep_snps))


def test_deep_and_diverse_sites_get_a_warning_and_max_depth_auto_removes_them(tmp_path, caplog):
    sync = pool_with_deep_sites(tmp_path / "p.sync", deep_snps=190)
    row(sync, pool_size=10, min_count=2)
    assert "the 5% of sites deeper than 24 hold 50% of the SNPs" in caplog.text and "--max-depth auto" in caplog.text
    caplog.clear()
    caplog.set_level(logging.INFO, "wattcli")
    found = row(sync, pool_size=10, min_count=2, max_depth="auto")
    assert (found.n_sites, found.n_snps) == (9500, 190)
    assert "--max-depth auto is 44" in caplog.text and "repeats" not in caplog.text


def test_deep_sites_of_usual_diversity_get_no_warning(tmp_path, caplog):
    assert row(pool_with_deep_sites(tmp_path / "p.sync", deep_snps=14), pool_size=10, min_count=2).n_snps == 204
    assert "repeats" not in caplog.text


@needs_real_data
@pytest.mark.parametrize(("options", "words"), [({"min_count": 2}, "lift θ by 41%"), ({}, "masked as collapsed")])
def test_the_repeats_of_the_silversides(caplog, options, words):
    caplog.set_level("INFO", "wattcli")
    row(sorted(REAL_DATA.glob("silverside/*.bam")), **options)
    assert words in caplog.text


@needs_real_data
def test_a_caller_that_hides_rare_bases_gets_warnings(caplog):
    row(REAL_DATA / "pools15" / "ex.vcf.gz", pool_size=25)
    assert "hardly any errors" in caplog.text and "sites without an ALT" in caplog.text


def test_a_contig_of_variable_sites_only_gets_a_warning(tmp_path, caplog):
    row(write_sync(tmp_path / "all.sync", [(10, 10)] * 40 + [(20, 0)] * 1000), pool_size=10, min_count=2)
    assert "only variable sites" not in caplog.text
    row(write_sync(tmp_path / "snps.sync", [(10, 10)] * 40), pool_size=10, min_count=2)
    assert "θ is over 0.1 on 'c'" in caplog.text


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ("9000 100 50 33 25 20 17 14 30", "not the invariant sites"),
        ("100 50 33 25 20 17 14", "looks like counts"),
        ("0.386 0.193 0.129 0.096 0.077 0.064 0.055", "looks like proportions"),
        ("0.8 0.35 0.2 0.15 0.1 0.08 0.06", None),
    ],
)
def test_a_spectrum_on_the_wrong_scale_gets_a_warning(tmp_path, caplog, values, words):
    (tmp_path / "a.sfs").write_text(values)
    row(ALL_SITES, sfs=tmp_path / "a.sfs")
    assert words in caplog.text if words else not caplog.text


@pytest.mark.parametrize(
    ("inputs", "options", "words"),
    [
        (ALL_SITES, {"ploidy": 4}, "more copies (4) than the first genotypes"),
        (ALL_SITES, {"error_rate": 0.01}, "--error-rate has no effect"),
        (ALL_SITES, {"ci": True}, "the intervals are NA; see --block-size"),
        (ALL_SITES, {"min_depth": 10}, "--min-depth 4,800 and --max-depth 0, which count called copies"),
        (POOL, {"ploidy": 1}, "single chromosome copy"),
        (POOL, {"pool_size": 20, "max_count": 1}, "no higher than --max-count"),
        ([POOL, ALL_SITES], {"vcf_mode": "reads"}, "get one error rate"),
    ],
)
def test_what_cannot_work_as_asked_is_said(caplog, inputs, options, words):
    row(inputs, **options)
    assert words in caplog.text


def test_files_that_share_a_sample_are_named(tmp_path, caplog):
    caplog.set_level(logging.INFO, "wattcli")
    row([POOL, shutil.copy(POOL, tmp_path)], pool_size=20)
    assert "the reads of 2 files are added up as the sample(s) 'pool1'" in caplog.text


def test_the_output_name_chooses_the_format(tmp_path):
    wattcli.theta(ALL_SITES).write(tmp_path / "rows.json")
    assert json.loads((tmp_path / "rows.json").read_text())[0]["n_sites"] == 4800
