"""`wattcli compare` against other programs, hand-made sites and simulated truth."""

import math
from itertools import combinations, product
from types import SimpleNamespace

import allel
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import wattcli
from tests import simulation as sim
from tests.helpers.sites import write, write_sam
from tests.helpers.support import EXAMPLES, REAL_DATA, interval_of_the_mean, needs_real_data, table_of

LENGTH = 20_000
HAPLOTYPES = {"north": range(0, 8), "south": range(8, 20), "island": range(20, 23)}


def compared(inputs=(), **options):
    return list(wattcli.compare(inputs, wattcli.Options(**options)))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Four diploids, three tetraploids and three haploids, on one recombining locus."""
    folder, genome = tmp_path_factory.mktemp("split"), sim.Genome(LENGTH, seed=1)
    design = sim.Design(genome).individuals(4, population="north").individuals(3, 4, population="south")
    design.individuals(3, 1, population="island")
    haplotypes = sim.simulate_split(genome, [8, 12, 3], theta=0.01, time=0.4, rho=0.005, seed=1)
    genotypes = sim.Genotypes(haplotypes, design.samples)
    return SimpleNamespace(
        folder=folder,
        haplotypes=haplotypes,
        samples=design.samples,
        genotypes=genotypes,
        sheet=sim.write_sheet(folder / "samples.tsv", design.samples),
        vcf=sim.write_vcf(folder / "all.vcf", genotypes),
    )


@pytest.mark.parametrize("format", ["all sites", "variants only", "gVCF"])
def test_complete_genotypes_give_tskits_dxy(study, format, tmp_path):
    inputs, options = [study.vcf], {}
    if format == "variants only":
        inputs = [sim.write_vcf(tmp_path / "variants.vcf", study.genotypes, variants_only=True)]
        options = {"assume_callable": True}
    elif format == "gVCF":
        inputs = sim.write_gvcfs(tmp_path, study.genotypes)
    rows = compared(inputs, samples=study.sheet, stats=True, **options)
    assert [(row.population_1, row.population_2) for row in rows] == list(combinations(HAPLOTYPES, 2))
    trees = study.haplotypes.tree_sequence
    for row in rows:
        sets = [list(HAPLOTYPES[row.population_1]), list(HAPLOTYPES[row.population_2])]
        assert (row.n_sites, row.n_snps) == (LENGTH, approx(trees.segregating_sites(sets[0] + sets[1]) * LENGTH))
        assert row.dxy == approx(trees.divergence(sets), rel=1e-9)
        assert [row.pi_1, row.pi_2] == approx(trees.diversity(sets), rel=1e-9)
        assert row.da == approx(trees.divergence(sets) - trees.diversity(sets).mean(), rel=1e-9)


def test_complete_genotypes_give_scikit_allels_hudson_fst_in_every_window(study):
    rows = compared(study.vcf, samples=study.sheet, window=3000, step=2000)
    sites, copies = study.haplotypes.sites, allel.HaplotypeArray(study.haplotypes.is_derived.astype("i1"))
    assert len(rows) == 3 * 10
    for row in rows:
        own = copies.compress((row.start <= sites) & (sites < row.end), axis=0)
        names = row.population_1, row.population_2
        top, bottom = allel.hudson_fst(*(own.count_alleles(1, list(HAPLOTYPES[name])) for name in names))
        assert (row.fst, row.da_sum, row.dxy_sum) == approx(
            (top.sum() / bottom.sum(), top.sum(), bottom.sum()), rel=1e-9
        )


def alignment(folder, **sequences):
    """The inputs and options for haploid sequences, given by population."""
    named = [(f"{name}{i}", name, own) for name, all in sequences.items() for i, own in enumerate(all)]
    sheet = write(folder / "groups.tsv", [("sample", "population"), *(each[:2] for each in named)])
    return {"inputs": write(folder / "locus.fa", [f">{name}\n{own}" for name, _, own in named]), "samples": sheet}


def test_sites_with_gaps_and_three_alleles_count_alike(tmp_path):
    # Site 4 has only one copy in b, and site 5 none in a. The others are: fixed, three alleles, a gap, invariant.
    (row,) = compared(**alignment(tmp_path, a=["AAAAAN", "ACNAAN", "ACCACN"], b=["GGCAAA", "GCCANA"]))
    sites = [("AAA", "GG"), ("ACC", "GC"), ("AC", "CC"), ("AAA", "AA")]
    between = sum(np.mean([x != y for x, y in product(*site)]) for site in sites)
    within = sum(np.mean([x != y for x, y in combinations(own, 2)]) for site in sites for own in site) / 2
    assert (row.n_sites, row.n_snps) == (4, 3)
    assert (row.dxy, row.da, row.fst) == approx((between / 4, (between - within) / 4, 1 - within / between))


def test_one_sequence_has_a_dxy_but_no_fst(tmp_path, caplog):
    (row,) = compared(**alignment(tmp_path, a=["AAAA", "ACAA"], outgroup=["GCAN"]), stats=True)
    assert (row.n_sites, row.dxy, row.pi_1) == (3, approx(1.5 / 3), approx(1 / 3))
    assert np.isnan([row.da, row.fst, row.da_sum, row.pi_2]).all()
    assert "d_a and F_ST are NA for 'outgroup'" in caplog.text


def test_populations_that_share_no_site_get_na_and_a_warning(tmp_path, caplog):
    (row,) = compared(**alignment(tmp_path, a=["AANN", "ACNN"], b=["NNAA", "NNAC"]))
    assert (row.n_sites, row.dxy_sum) == (0, 0) and np.isnan([row.dxy, row.da, row.fst]).all()
    assert "no site is deep enough to show a SNP in both" in caplog.text


def test_sequences_that_are_not_aligned_get_a_warning(tmp_path, caplog):
    compared(**alignment(tmp_path, a=["ACGT" * 10] * 2, b=["CGTA" * 10] * 2))
    assert "d_xy is over 0.1 for 'a – b'" in caplog.text


def test_reads_without_a_snp_have_no_fst(tmp_path):
    sites = {("chr1", at): ["A" * 12, "A" * 11 + "AC"[at == 3]] for at in range(200)}
    reads = write_sam(tmp_path / "reads.sam", {"chr1": 200}, sites)
    sheet = write(tmp_path / "groups.tsv", [("a", "one"), ("b", "other")])
    (row,) = compared(reads, samples=sheet, error_rate=0.001, ci=True, block_size=20)
    assert (row.n_sites, row.n_snps, row.dxy) == (200, 0, approx(0, abs=1e-5))
    assert np.isnan([row.fst, row.fst_high, row.dxy_high]).all()


def test_only_listed_snps_can_differ(study, tmp_path):
    bams = sim.write_bams(tmp_path, study.haplotypes, study.samples, sim.Sequencing(20, error_scale=0)).paths
    lines = sim.write_vcf(tmp_path / "variants.vcf", study.genotypes, variants_only=True).read_text().splitlines()
    listed = write(tmp_path / "half.vcf", [line for line in lines if line[0] == "#" or int(line.split()[1]) <= 10_000])
    options = {"samples": study.sheet, "pair": ("north", "south"), "window": 10_000, "min_count": 1}
    first, second = compared(bams, snps=listed, **options)
    assert 0 < first.dxy == compared(bams, **options)[0].dxy
    assert (second.n_snps, second.dxy_sum, second.da_sum) == (0, 0, 0) and second.n_sites > 9900


def test_reads_on_one_side_and_a_mixture_on_the_other(tmp_path):
    """The errors are tenfold, and so a third as many as the differences."""
    genome = sim.Genome(100_000)
    design = sim.Design(genome).individuals(4, population="north").individuals(3, 4, population="south")
    haplotypes = sim.simulate_split(genome, [8, 12], theta=0.01, time=0.4, locus_length=500)
    with_reads, called = design.samples[:5], design.samples[5:]
    bams = sim.write_bams(tmp_path, haplotypes, with_reads, sim.Sequencing(6, error_scale=10)).paths
    calls = sim.write_vcf(tmp_path / "south.vcf", sim.Genotypes(haplotypes, called))
    (row,) = compared([*bams, calls], samples=sim.write_sheet(tmp_path / "sheet.tsv", design.samples))
    truth = sim.true_divergence(haplotypes, slice(0, 8), slice(8, 20))
    assert (row.dxy, row.fst) == (approx(truth.dxy, rel=0.02), approx(truth.fst, rel=0.05))


@pytest.mark.parametrize(("options", "share_that_differs"), [({}, 1), ({"transversions_only": True}, 0.5)])
def test_very_many_errors_do_not_hide_fixed_differences(tmp_path, options, share_that_differs):
    """One read in 20 is wrong, against called bases. Half of the differences are transitions."""
    rng = np.random.default_rng(1)
    bases = np.where(rng.random((2000, 30)) < 0.05, rng.choice(list("CGT"), (2000, 30)), "A")
    reads = write_sam(tmp_path / "a.sam", {"chr1": 2000}, {("chr1", i): [own] for i, own in enumerate(bases)}, ["a"])
    sequence = write(tmp_path / "b.fa", [">b", "GC" * 1000])
    sheet = write(tmp_path / "sheet.tsv", [("sample", "population", "ploidy"), ("a", "a", 1), ("b", "b", 1)])
    (row,) = compared([reads, sequence], samples=sheet, error_rate=0.05, **options)
    assert row.dxy == approx(share_that_differs, rel=0.005)


def test_undeclared_inbreeding_does_not_pass_for_divergence(tmp_path):
    """Pairing the reads of one selfer would give an F_ST of 1/6."""
    genome = sim.Genome(60_000)
    design = sim.Design(genome).inbred_lines(3, 1, population="a").inbred_lines(3, 1, population="b")
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.01, locus_length=100)
    bams = sim.write_bams(tmp_path, haplotypes, design.samples, sim.Sequencing(6)).paths
    sheet = write(tmp_path / "groups.tsv", [(sample.name, sample.population) for sample in design.samples])
    (row,) = compared(bams, samples=sheet, error_rate=0.0005)
    assert row.fst == approx(0, abs=0.05)


@needs_real_data
def test_two_halves_of_one_population_in_a_stretch_full_of_repeats(tmp_path):
    bams = sorted((REAL_DATA / "silverside").glob("*.bam"))
    lines = [(f"fish{i}", bam, "ab"[i % 2]) for i, bam in enumerate(bams)]
    sheet = write(tmp_path / "sheet.tsv", [("sample", "path", "population"), *lines])
    (row,) = compared(samples=sheet, error_rate=0.002, repeats="keep", indel_flank=0, duplicates="keep")
    assert row.n_snps > 500 and row.fst == approx(0, abs=0.02)
    (masked,) = compared(samples=sheet, ci=True, block_size=10_000)
    assert masked.n_snps < row.n_snps and masked.fst_low < 0 < masked.fst_high


def test_the_example_study_is_near_its_truth():
    rows = compared(samples=EXAMPLES / "study" / "samples.tsv", window=5000)
    truths = table_of((EXAMPLES / "study" / "truth.tsv").read_text())
    dxy, da = (np.mean([float(truth[name]) for truth in truths]) for name in ("dxy", "da"))
    assert np.mean([row.dxy for row in rows]) == approx(dxy, rel=0.02)
    assert np.mean([row.da for row in rows]) == approx(da, rel=0.05)
    assert [row.start for row in rows if row.fst > 0.45] == [55_000, 60_000, 65_000]


def test_the_sums_of_windows_give_the_genomes_row(study, tmp_path):
    bams = sim.write_bams(tmp_path, study.haplotypes, study.samples, sim.Sequencing(2)).paths
    options = {"samples": study.sheet, "pair": [("island", "north")]}
    (whole,), windows = compared(bams, by="genome", **options), compared(bams, window=700, **options)
    sites, snps, dxy, da = np.sum([(row.n_sites, row.n_snps, row.dxy_sum, row.da_sum) for row in windows], axis=0)
    assert (whole.population_1, whole.n_sites, whole.n_snps) == ("island", sites, snps)
    assert (whole.dxy, whole.da, whole.fst) == approx((dxy / sites, da / sites, da / dxy), rel=1e-12)
    of_sites = compared(bams, window_sites=1000, **options)
    assert [row.n_sites for row in of_sites] == [1000] * int(sites // 1000) + [sites % 1000]
    assert math.fsum(row.da_sum for row in of_sites) == approx(da, rel=1e-12)


def test_the_intervals_are_the_jackknifes(study):
    options = {"samples": study.sheet, "pair": ("north", "south")}
    (whole,) = compared(study.vcf, ci=True, block_size=2000, **options)
    blocks = np.array([(row.dxy_sum, row.da_sum) for row in compared(study.vcf, window=2000, **options)])
    assert (whole.dxy_low, whole.dxy_high) == approx(interval_of_the_mean(blocks[:, 0] / 2000), rel=1e-4)

    def margin(estimate):
        rests = [blocks.sum(axis=0) - parts for parts in (blocks, blocks.reshape(5, 2, 2).sum(axis=1))]
        single, paired = ((len(rest) - 1) * np.var(estimate(rest)) for rest in rests)
        return stats.t.ppf(0.975, 6) * math.sqrt(max(single, 2 * paired - single))

    of_fst = margin(lambda rest: rest[:, 1] / rest[:, 0])
    of_da = margin(lambda rest: rest[:, 1] / (LENGTH - LENGTH / len(rest)))
    by_sampling = (1 / 8 + 1 / 12) / 2
    reach = np.array([-1, 1]) + np.array([0, 0.75]) * by_sampling / (whole.fst + by_sampling)
    assert (whole.fst_low, whole.fst_high) == approx(whole.fst + of_fst * reach, rel=1e-4)
    assert (whole.da_low, whole.da_high) == approx(whole.da + of_da * reach, rel=1e-4)


def test_the_difference_of_pi_has_the_interval_of_a_paired_test(study):
    options = {"samples": study.sheet, "pair": ("north", "south"), "stats": True}
    (whole,) = compared(study.vcf, ci=True, block_size=2000, **options)
    sets, edges = [list(HAPLOTYPES[name]) for name in options["pair"]], np.arange(0, LENGTH + 1, 2000)
    differences = study.haplotypes.tree_sequence.diversity(sets, windows=edges) @ [1, -1]
    single, paired = (stats.sem(parts) ** 2 for parts in (differences, differences.reshape(5, 2).mean(axis=1)))
    margin = stats.t.ppf(0.975, 6) * math.sqrt(max(single, 2 * paired - single))
    found = whole.pi_difference_low, whole.pi_difference, whole.pi_difference_high
    assert found == approx(differences.mean() + margin * np.array([-1, 0, 1]), rel=1e-3)


def test_shrinking_complete_sequences_divides_by_wattersons_constants(study):
    rows = list(wattcli.theta(study.vcf, wattcli.Options(samples=study.sheet, window=2000, shrink=True)))
    for row in rows:
        classes = np.arange(1, len(HAPLOTYPES[row.population]))
        a, b = np.sum(1 / classes), np.sum(1 / classes**2)
        assert row.theta_shrunk == approx(row.n_snps / (a + b / a) / row.n_sites, rel=1e-9)
    assert sum(row.n_snps for row in rows) > 1000
