"""`wattcli sfs --joint`, against tskit, hand-made sites and simulated truth."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import wattcli
from tests import simulation as sim
from tests.helpers import vcf_files
from tests.helpers.sites import write
from tests.helpers.spectra import diversities, joint_spectrum, true_joint_spectrum
from tests.helpers.support import run
from tests.simulation.outgroups import simulate_outgroup, write_outgroup
from wattcli import Options, UsageError
from wattcli.analyses.sfs import support

SIDES = slice(0, 8), slice(8, 20)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Four diploids and three tetraploids. The same sites are prone to errors in all of them."""
    folder, genome = tmp_path_factory.mktemp("joint"), sim.Genome(30_000, seed=1)
    design = sim.Design(genome).individuals(4, population="A").individuals(3, 4, population="B")
    haplotypes = sim.simulate_split(genome, [8, 12], theta=0.02, time=0.3, locus_length=200, seed=1)
    outgroup = simulate_outgroup(genome, divergence=0.05, unknown=0.05, seed=1)
    bams = sim.write_bams(folder, haplotypes, design.samples, sim.Sequencing(6, error_scale=3, site_shape=0.2)).paths
    sheet = sim.write_sheet(folder / "samples.tsv", design.samples)
    wattcli.theta(bams, Options(samples=sheet, save_model=folder / "model.json"))
    return SimpleNamespace(
        haplotypes=haplotypes,
        samples=design.samples,
        outgroup=outgroup,
        fasta=write_outgroup(folder / "outgroup.fa", genome, outgroup),
        calls={
            "inputs": sim.write_vcf(folder / "all.vcf", sim.Genotypes(haplotypes, design.samples)),
            "samples": sheet,
        },
        reads={"inputs": bams, "samples": sheet, "model": folder / "model.json"},
    )


def assert_near(found, true, tolerance=0.03):
    assert found.sum() == approx(true.sum(), rel=0.002)
    assert diversities(found) == approx(diversities(true), rel=tolerance)
    for own in (np.s_[0, 1:], np.s_[1:, 0], np.s_[1:-1, 1:-1]):  # private to either, and shared
        assert found[own].sum() == approx(true[own].sum(), rel=3 * tolerance)


def test_complete_genotypes_give_tskits_spectrum(tmp_path):
    genome = sim.Genome(10_000)
    design = sim.Design(genome).individuals(2, population="A").individuals(3, population="B")
    haplotypes = sim.simulate_split(genome, [4, 6], theta=0.02, time=0.3, rho=0.01)
    vcf = sim.write_vcf(tmp_path / "a.vcf", sim.Genotypes(haplotypes, design.samples))
    sheet, fasta = sim.write_sheet(tmp_path / "s.tsv", design.samples), sim.write_reference(tmp_path / "a.fa", genome)
    sets = [range(4), range(4, 10)]
    true = haplotypes.tree_sequence.allele_frequency_spectrum(sets, polarised=True, span_normalise=False)
    true[0, 0] = genome.length - true.sum()
    assert joint_spectrum(vcf, samples=sheet, outgroup=fasta).tolist() == true.tolist()


@pytest.mark.parametrize("is_unfolded", [False, True])
@pytest.mark.parametrize("lineages", [None, 6, (3, 12)])
def test_complete_genotypes_are_folded_and_projected_exactly(study, is_unfolded, lineages):
    found = joint_spectrum(**study.calls, outgroup=study.fasta if is_unfolded else None, lineages=lineages)
    true = true_joint_spectrum(study.haplotypes, SIDES, study.outgroup if is_unfolded else None, lineages)
    assert found == approx(true, abs=1e-7)


@pytest.mark.parametrize(("most_exact", "is_unfolded"), [(256, False), (256, True), (4, False)])
def test_missing_calls_are_made_up_for(study, tmp_path, monkeypatch, most_exact, is_unfolded):
    monkeypatch.setattr(support, "MOST_EXACT_LINEAGES", most_exact)
    missing = sim.random_missing(study.haplotypes.genome, study.samples, genotypes=0.1)
    vcf = sim.write_vcf(tmp_path / "gaps.vcf", sim.Genotypes(study.haplotypes, study.samples, missing))
    found = joint_spectrum(**study.calls | {"inputs": vcf}, outgroup=study.fasta if is_unfolded else None)
    assert_near(found, true_joint_spectrum(study.haplotypes, SIDES, study.outgroup if is_unfolded else None), 0.02)


def test_called_relatives_give_the_spectrum_of_their_founders(tmp_path):
    genome = sim.Genome(3000)
    design = sim.Design(genome).families(1, population="A").individuals(3, population="B")
    haplotypes = sim.simulate_split(genome, [4, 6], theta=0.02, time=0.3, locus_length=200)
    vcf = sim.write_vcf(tmp_path / "a.vcf", sim.Genotypes(haplotypes, design.samples))
    found = joint_spectrum(vcf, samples=sim.write_sheet(tmp_path / "s.tsv", design.samples))
    assert found == approx(true_joint_spectrum(haplotypes, (slice(0, 4), slice(4, 10))), abs=1e-3)


def test_reads_and_their_margins(study):
    found = joint_spectrum(**study.reads)
    assert_near(found, true_joint_spectrum(study.haplotypes, SIDES))
    singles = wattcli.sfs(study.reads["inputs"], Options(samples=study.reads["samples"], model=study.reads["model"]))
    for margin, single in zip((found.sum(axis=1), found.sum(axis=0)), singles, strict=True):
        assert (margin + margin[::-1])[1:4] == approx(single.sites[1:4], rel=0.03)


def test_reads_with_an_outgroup(study):
    found = joint_spectrum(**study.reads, outgroup=study.fasta)
    true = true_joint_spectrum(study.haplotypes, SIDES, study.outgroup)
    assert_near(found, true)
    assert found[-1, -1] == approx(true[-1, -1], rel=0.02)


def test_a_threshold_hides_rare_alleles_but_not_diversity(study):
    found = joint_spectrum(study.reads["inputs"], samples=study.reads["samples"], min_count=3)
    assert diversities(found) == approx(diversities(true_joint_spectrum(study.haplotypes, SIDES)), rel=0.04)


def test_reads_on_one_side_and_calls_on_the_other(study, tmp_path):
    calls = sim.write_vcf(tmp_path / "b.vcf", sim.Genotypes(study.haplotypes, study.samples[4:]))
    found = joint_spectrum([*study.reads["inputs"][:4], calls], samples=study.reads["samples"])
    assert_near(found, true_joint_spectrum(study.haplotypes, SIDES))


@pytest.mark.parametrize("data", ["calls", "reads"])
def test_threads_and_shards_give_the_same_replicates(study, tmp_path, data):
    options = getattr(study, data) | {"joint": ("A", "B"), "outgroup": study.fasta, "region": "chr1:1-6000"}
    inputs, options = options.pop("inputs"), options | {"bootstrap": 1, "block_size": 300}
    whole = wattcli.sfs(inputs, Options(**options))
    assert whole[0].sites != whole[1].sites
    assert wattcli.sfs(inputs, Options(threads=2, **options)) == whole
    for number in (1, 2):
        wattcli.write_shard(inputs, tmp_path / str(number), number, 2, Options(**options), command="sfs")
    assert list(wattcli.merge([tmp_path / "2", tmp_path / "1"])) == whole


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A diploid and a tetraploid. The sites have 0 and 0, 1 and 0, 2 and 1, and 2 and 3 copies of C."""
    monkeypatch.chdir(tmp_path)
    genotypes = ["0/0 0/0/0/0", "0/1 0/0/0/0", "1/1 0/0/0/1", "1/1 0/1/1/1"]
    records = [f"{place} A {'C' if '1' in calls else '.'} . . GT {calls}" for place, calls in enumerate(genotypes, 1)]
    vcf_files.write(tmp_path / "a.vcf", records, contigs={"c": 4})
    write(tmp_path / "out.fa", [">c", "AAAA"])
    write(tmp_path / "two.tsv", [("sample", "population", "ploidy"), ("s1", "A", 2), ("s2", "B", 4)])
    return tmp_path


def test_the_table(folder):
    titles, *lines = run("sfs", "a.vcf", "--samples", "two.tsv", "--joint", "A", "B").stdout.splitlines()
    assert titles == "population_1\tpopulation_2\tk_1\tk_2\tsites\tshare" and len(lines) == 15
    occupied = ["A B 0 0 1 0.25", "A B 0 1 1 0.25", "A B 0 3 0.5 0.125", "A B 1 0 1 0.25", "A B 2 1 0.5 0.125"]
    assert [line.replace("\t", " ") for line in lines if not line.endswith("\t0")] == occupied


@pytest.mark.parametrize(
    ("format", "outgroup", "text"),
    [
        ("dadi", None, '3 5 folded "A" "B"\n1 1 0 0.5 0 1 0 0 0 0 0 0.5 0 0 0\n1 0 0 0 1 0 0 0 1 1 0 0 1 1 1\n'),
        ("dadi", "out.fa", '3 5 unfolded "A" "B"\n1 0 0 0 0 1 0 0 0 0 0 1 0 1 0\n1 0 0 0 0 0 0 0 0 0 0 0 0 0 1\n'),
        (
            "fastsimcoal",
            "out.fa",
            "1 observations\n\td0_0\td0_1\td0_2\n"
            "d1_0\t1\t1\t0\nd1_1\t0\t0\t1\nd1_2\t0\t0\t0\nd1_3\t0\t0\t1\nd1_4\t0\t0\t0\n",
        ),
    ],
)
def test_the_formats_of_other_programs(folder, format, outgroup, text):
    wattcli.sfs("a.vcf", Options(samples="two.tsv", joint=("A", "B"), outgroup=outgroup), output="out", format=format)
    assert (folder / "out").read_text() == text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"joint": ("A", "C")}, "--joint: no sample with data is in 'C'"),
        ({"joint": ("A", "B"), "lineages": 3}, "population 'A' has only 2"),
        ({"joint": ("A", "B"), "lineages": (2, 2, 2)}, "one for each population of --joint, not 3"),
        ({"lineages": (2, 2)}, "two numbers only with --joint"),
    ],
)
def test_unsuited_options(folder, options, message):
    with pytest.raises(UsageError, match=message):
        wattcli.sfs("a.vcf", Options(samples="two.tsv", **options))


def test_large_pools_need_lineages(tmp_path):
    sync = write(tmp_path / "p.sync", [("c", place, "A", "9:1:0:0:0:0", "5:5:0:0:0:0") for place in (1, 2)])
    sheet = write(tmp_path / "s.tsv", [("sample", "population", "pool_size"), ("p1", "A", 50), ("p2", "B", 500)])
    with pytest.raises(UsageError, match="for 100 and 1,000 lineages; give --lineages, with at most 256 for each"):
        joint_spectrum(sync, samples=sheet)
    assert joint_spectrum(sync, samples=sheet, lineages=4, min_count=1).sum() == approx(2)
