"""H and divergence, from files to rows."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import wattcli
from tests import simulation as sim
from tests.helpers import runs
from tests.helpers.scans import thinned
from tests.helpers.sites import write, write_pileup
from tests.helpers.support import refusal, row, rows, run, table_of
from tests.simulation.outgroups import simulate_outgroup, true_polarised, write_outgroup, zeng_h
from wattcli.theory.linkage import covariances


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outgroup")
    genome = sim.Genome({"chr1": 16_000, "chr2": 4000}, seed=3)
    design = sim.Design(genome, seed=3).individuals(4, population="north").individuals(2, 4, population="south")
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.01, locus_length=2000, seed=3)
    bases = simulate_outgroup(genome, divergence=0.15, unknown=0.2, seed=3)
    genotypes = sim.Genotypes(haplotypes, design.samples)
    options = {
        "samples": sim.write_sheet(folder / "samples.tsv", design.samples),
        "outgroup": write_outgroup(folder / "outgroup.fa", genome, bases),
        "stats": True,
    }
    return SimpleNamespace(
        options=options,
        reference=sim.write_reference(folder / "genome.fa", genome),
        vcf=sim.write_vcf(folder / "calls.vcf", genotypes),
        gvcfs=sim.write_gvcfs(folder, genotypes),
        bams=sim.write_bams(folder, haplotypes, design.samples, sim.Sequencing(depth=4, seed=3)).paths,
        truth=lambda row: true_polarised(
            haplotypes, bases, row.chrom, row.start, row.end, slice(0, 8) if row.population == "north" else slice(8, 16)
        ),
    )


@pytest.mark.parametrize("n", [3, 4, 11, 60])
def test_zengs_variance_is_that_of_fus_covariances(n):
    """So the formula that the other tests rest on has been taken down rightly."""
    k, spectrum = np.arange(1, n), np.arange(n - 1) % 3 + 1
    weights, s = k * (n - 2 * k) / (n * (n - 1)), spectrum.sum()
    variance = weights**2 @ (1 / k) * s / np.sum(1 / k)
    variance += weights @ covariances(n) @ weights * s * (s - 1) / (np.sum(1 / k) ** 2 + np.sum(1 / k**2))
    assert zeng_h(spectrum) == pytest.approx(weights @ spectrum / math.sqrt(variance))


def test_h_from_few_reads_is_possible_or_missing(study, tmp_path):
    least_possible = zeng_h(np.array([0, 0, 0, 0, 0, 0, 1000]))  # of eight sequences
    shallow = thinned(study.bams, tmp_path, 0.4, seed=1)
    own, plain = (
        np.array([each.fay_wu_h for each in rows(shallow, window=200, sfs=sfs, **study.options)])
        for sfs in ("auto", "genome")
    )
    assert np.nanmin(plain) < least_possible < np.nanmin(own) < 0 < np.nanmax(own)


@pytest.mark.parametrize("window", [150, 5000])
@pytest.mark.parametrize("source", ["vcf", "gvcfs"])
def test_complete_genotypes_give_zengs_h_and_the_plain_divergence(study, source, window):
    found = rows(getattr(study, source), window=window, reference=study.reference, **study.options)
    expected = np.array([study.truth(each) for each in found])
    np.testing.assert_allclose([(each.fay_wu_h, each.divergence) for each in found], expected, rtol=0, atol=1e-9)
    assert np.isfinite(expected).mean() > 0.8


def test_a_spectrum_does_not_centre_h(study, tmp_path):
    spectrum = write(tmp_path / "growth.sfs", map(str, sim.expected_spectrum(12, growth=20)))
    for each in rows(study.vcf, sfs=spectrum, **study.options):
        assert (each.fay_wu_h, each.divergence) == pytest.approx(study.truth(each), abs=1e-9)


def test_the_other_columns_stay_as_they_are(study):
    with_it = run("theta", *study.bams, "--stats", "--ci", "--outgroup", study.options["outgroup"])
    without = run("theta", *study.bams, "--stats", "--ci")
    added = ["fay_wu_h", "divergence"]
    titles = list(table_of(with_it.stdout)[0])
    assert titles[titles.index("theta_mcle_high") + 1 :][:2] == added
    others = [{title: row[title] for title in titles if title not in added} for row in table_of(with_it.stdout)]
    assert others == table_of(without.stdout)
    assert "the outgroup polarises 8" in with_it.stderr


def test_sites_without_a_base_or_with_a_third_leave_both_sides_of_the_ratios(tmp_path):
    outgroup = write(tmp_path / "outgroup.fa", [">c", "AAAAAAANA"])
    used = {("c", at): [bases] for at, bases in enumerate(["AAAAAA", "AAAACC", "CCCCAA", "GGGGGG", "AAACCC"])}
    unused = {("c", 5): ["CCCGGG"], ("c", 6): ["AACCGG"], ("c", 7): ["AAACCC"]}
    options = {"outgroup": outgroup, "stats": True, "min_count": 1, "pool_size": 10}
    plain = row(write_pileup(tmp_path / "a.pileup", used), **options)
    more = row(write_pileup(tmp_path / "b.pileup", used | unused), **options)
    assert (more.n_sites, more.n_snps) == (8, 6)
    assert (more.fay_wu_h, more.divergence) == (plain.fay_wu_h, plain.divergence)
    assert plain.divergence == pytest.approx((2 + 4 + 6 + 3) / 6 / 5)


def test_one_lineage_has_a_divergence_but_no_h(tmp_path):
    outgroup = write(tmp_path / "outgroup.fa", [">c", "AAAA"])
    sites = {("c", at): [bases] for at, bases in enumerate(["AAAAAAAC", "CCCCCCCA", "AAAAAAAA", "AAAAAAAA"])}
    found = row(write_pileup(tmp_path / "a.pileup", sites), outgroup=outgroup, stats=True, ploidy=1, min_count=2)
    assert math.isnan(found.fay_wu_h) and found.divergence == 0.25


@pytest.mark.parametrize("layout", [{"window": 3000, "step": 1000}, {"by": "genome"}, {"window_sites": 2500}])
def test_threads_and_shards_give_the_same_bytes(study, layout, tmp_path):
    options = study.options | layout
    whole = runs.direct(tmp_path, study.bams, **options)
    assert runs.direct(tmp_path, study.bams, threads=2, **options) == whole
    assert runs.written(wattcli.merge(runs.shards(tmp_path, study.bams, 3, **options)), tmp_path) == whole


def test_shards_with_different_outgroups_are_not_merged(study, tmp_path):
    for number, outgroup in enumerate([study.options["outgroup"], study.reference], start=1):
        options = wattcli.Options(**study.options | {"outgroup": outgroup})
        wattcli.write_shard(study.vcf, tmp_path / f"{number}.part", number, 2, options)
    with pytest.raises(wattcli.InputError, match="differ in their outgroup"):
        wattcli.merge([tmp_path / "1.part", tmp_path / "2.part"])


def test_refusals(study, tmp_path):
    outgroup, table = ["--stats", "--outgroup", study.options["outgroup"]], tmp_path / "a.table"
    assert "a table does not keep" in refusal(run("table", study.vcf, *outgroup), 2)
    wattcli.write_table(study.vcf, table)
    assert "a table does not keep" in refusal(run("theta", table, *outgroup), 2)
    with pytest.raises(wattcli.UsageError, match="--outgroup and --max-count cannot be combined"):
        wattcli.Options(max_count=3, **study.options)
    with pytest.raises(wattcli.InputError, match="'chr1' has 4 bp, but 16,000 in the data"):
        wattcli.theta(study.vcf, wattcli.Options(outgroup=write(tmp_path / "short.fa", [">chr1", "ACGT"])))
    with pytest.raises(wattcli.InputError, match="give the reference genome with -T"):
        rows(study.gvcfs, **study.options)
    with pytest.raises(wattcli.UsageError, match="outgroup.fa"):
        wattcli.theta(study.vcf, wattcli.Options(**study.options)).write(study.options["outgroup"])


@pytest.mark.parametrize(
    ("letters", "stats", "message"),
    [
        ("ACGT", True, "differs at over 40% of the sites on 'chr1'"),
        ("NNNN", True, "no base"),
        ("ACGT", False, "--stats"),
    ],
)
def test_warnings(study, tmp_path, caplog, letters, stats, message):
    outgroup = write(tmp_path / "other.fa", [">chr1", letters * 4000, ">chr2", "N" * 4000])
    rows(study.vcf, outgroup=outgroup, stats=stats)
    assert message in caplog.text
