"""`wattcli compare --triple` and `--quartet`, against scikit-allel, enumeration and simulated truth."""

import math
from itertools import product
from types import SimpleNamespace

import allel
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import wattcli
from tests import simulation as sim
from tests.helpers.runs import written
from tests.helpers.sites import write, write_sam
from tests.helpers.support import run
from tests.simulation.splits import simulate_quartet

LENGTH = 20_000
HAPLOTYPES = {"A": range(0, 8), "B": range(8, 16), "C": range(16, 19), "D": range(19, 21)}
TRIPLE, QUARTET = {"triple": tuple("BAC")}, {"quartet": tuple("ABCD")}


def compared(inputs=(), **options):
    return list(wattcli.compare(inputs, wattcli.Options(**options)))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Diploids, tetraploids, haploids and one diploid."""
    folder, genome = tmp_path_factory.mktemp("quartet"), sim.Genome(LENGTH, seed=1)
    design = sim.Design(genome).individuals(4, population="A").individuals(2, 4, population="B")
    design.individuals(3, 1, population="C").individuals(1, population="D")
    haplotypes = simulate_quartet(genome, [8, 8, 3, 2], theta=0.01, pulse=0.3, locus_length=200, seed=1)
    genotypes = sim.Genotypes(haplotypes, design.samples)
    return SimpleNamespace(
        haplotypes=haplotypes,
        sheet=sim.write_sheet(folder / "samples.tsv", design.samples),
        vcf=sim.write_vcf(folder / "all.vcf", genotypes),
        variants=sim.write_vcf(folder / "variants.vcf", genotypes, variants_only=True),
        bams=sim.write_bams(folder, haplotypes, design.samples[:6], sim.Sequencing(6, error_scale=10)).paths,
        other_calls=sim.write_vcf(folder / "others.vcf", sim.Genotypes(haplotypes, design.samples[6:])),
    )


def allele_counts(study, names, start=0, end=LENGTH):
    sites, copies = study.haplotypes.sites, allel.HaplotypeArray(study.haplotypes.is_derived.astype("i1"))
    own = copies.compress((start <= sites) & (sites < end), axis=0)
    return [own.count_alleles(1, list(HAPLOTYPES[name])) for name in names]


def test_pbs_and_f3_are_scikit_allels_in_every_window(study):
    rows = compared(study.vcf, samples=study.sheet, window=3000, step=2000, stats=True, triple=[[*"BAC"], [*"ACD"]])
    assert len(rows) == 2 * 10
    for row in rows:
        a, b, c = allele_counts(study, (row.population_1, row.population_2, row.population_3), row.start, row.end)
        branches = [allel.pbs(*order, len(a), normed=False)[0] for order in ((a, b, c), (b, a, c), (c, a, b))]
        assert [row.pbs_1, row.pbs_2, row.pbs_3] == approx(branches, rel=1e-8)
        assert row.f3 == approx(allel.patterson_f3(a, b, c)[0].sum() / (row.end - row.start), rel=1e-8)
        assert row.fst_23 == approx(allel.moving_hudson_fst(b, c, len(b))[0], rel=1e-8)
        assert row.n_snps == (a + b + c).is_segregating().sum()


@pytest.mark.parametrize("is_variants_only", [False, True])
def test_f4_and_d_are_scikit_allels_in_every_window(study, is_variants_only):
    data = {"inputs": study.variants, "assume_callable": True} if is_variants_only else {"inputs": study.vcf}
    rows = compared(**data, samples=study.sheet, window=3000, step=2000, stats=True, **QUARTET)
    assert len(rows) == 10
    for row in rows:
        top, bottom = map(np.sum, allel.patterson_d(*allele_counts(study, "ABCD", row.start, row.end)))
        assert row.n_sites == row.end - row.start
        assert (row.f4, row.patterson_d, row.abba + row.baba) == approx((top / row.n_sites, top / bottom, bottom))


def alignment(folder, **sequences):
    """The inputs and options for haploid sequences, given by population."""
    named = [(f"{name}{i}", name, own) for name, all in sequences.items() for i, own in enumerate(all)]
    sheet = write(folder / "groups.tsv", [("sample", "population"), *(each[:2] for each in named)])
    return {"inputs": write(folder / "locus.fa", [f">{name}\n{own}" for name, _, own in named]), "samples": sheet}


def test_a_site_that_one_population_lacks_is_left_out_for_all(tmp_path):
    # At the first site only A and B have data, and differ. The second is a mixture in A.
    data = alignment(tmp_path, A=["AAAA", "ACAA"], B=["CAAA", "CAAA"], C=["NCAA", "NCAA"])
    (row,) = compared(**data, triple=tuple("ABC"), stats=True)
    assert (row.n_sites, row.n_snps, row.fst_12, row.fst_23) == (3, 1, 0, 1)
    assert row.f3 == approx((0.5 * -0.5 - 0.25) / 3)


def test_single_sequences_have_no_pbs_but_serve_as_sources_of_f3(tmp_path, caplog):
    data = alignment(tmp_path, A=["ACA", "ACC"], B=["CAA"], C=["CAA"])
    first, second = compared(**data, triple=[[*"ABC"], [*"BAC"]])
    assert first.f3 == approx(2 / 3) and np.isnan([first.pbs_1, first.pbs_3, second.f3]).all()
    assert "one lineage has no π" in caplog.text


def test_patterns_are_those_of_all_draws_of_four_copies(tmp_path):
    rng = np.random.default_rng(1)
    sequences = {name: ["".join(rng.choice(list("AAACCGN"), 40)) for _ in range(2)] for name in "ABCD"}
    (row,) = compared(**alignment(tmp_path, **sequences), stats=True, **QUARTET)
    sites = [[[own[i] for own in sequences[name] if own[i] != "N"] for name in "ABCD"] for i in range(40)]
    sites = [list(product(*site)) for site in sites if all(site)]
    assert row.n_sites == len(sites) < 40
    assert row.abba == approx(sum(np.mean([a == d != b == c for a, b, c, d in site]) for site in sites))
    assert row.baba == approx(sum(np.mean([a == c != b == d for a, b, c, d in site]) for site in sites))


@pytest.mark.parametrize("options", [{}, {"transversions_only": True}])
def test_single_reads_with_known_errors_leave_no_bias(tmp_path, options):
    """A and C have one read each, of which one in ten is wrong: every outcome, as often as it is expected."""
    outcomes = "A" * 27 + "CGT"
    sites = {("chr1", place): list(reads) for place, reads in enumerate(product(outcomes, repeat=2))}
    reads = write_sam(tmp_path / "reads.sam", {"chr1": 900}, sites, ["A", "C"])
    sheet = write(tmp_path / "sheet.tsv", [("sample", "population", "ploidy"), *((name, name, 1) for name in "ABCD")])
    for base, baba in (("A", 0), ("C", 900)):
        calls = write(tmp_path / "calls.fa", [">B", base * 900, ">D", base * 900])
        (row,) = compared([reads, calls], samples=sheet, error_rate=0.1, stats=True, **QUARTET, **options)
        assert (row.n_sites, row.abba, row.baba) == approx((900, 0, baba), abs=1e-6)


@pytest.mark.parametrize(("error_scales", "is_warned"), [((1, 30, 1, 30), True), ((1, 1, 30, 1), False)])
def test_errors_that_pass_for_gene_flow_get_a_warning(tmp_path, caplog, error_scales, is_warned):
    genome, design = sim.Genome(10_000), sim.Design(sim.Genome(10_000))
    for name in "ABCD":
        design.individuals(2, population=name)
    haplotypes = simulate_quartet(genome, [4] * 4, theta=0.005, locus_length=200)
    reads = [sim.Sequencing(10, error_scale=scale, site_shape=0.2) for scale in np.repeat(error_scales, 2)]
    bams = sim.write_bams(tmp_path, haplotypes, design.samples, reads).paths
    compared(bams, samples=sim.write_sheet(tmp_path / "samples.tsv", design.samples), **QUARTET)
    assert ("error rates differ within both pairs of 'A – B – C – D'" in caplog.text) == is_warned


def test_without_a_pattern_d_is_na(tmp_path):
    (row,) = compared(**alignment(tmp_path, A=["AC"], B=["CC"], C=["AC"], D=["AA"]), **QUARTET)
    assert row.f4 == 0 and math.isnan(row.patterson_d)


def test_reads_with_tenfold_errors_beside_calls_are_near_the_genotypes(study):
    for chosen, names in ((TRIPLE, ("pbs_1", "pbs_2", "pbs_3", "f3")), (QUARTET, ("f4", "patterson_d"))):
        (found,) = compared([*study.bams, study.other_calls], samples=study.sheet, **chosen)
        (true,) = compared(study.vcf, samples=study.sheet, **chosen)
        for name in names:
            assert getattr(found, name) == approx(getattr(true, name), abs=0.0002 if name[0] == "f" else 0.03)


@pytest.mark.parametrize(("chosen", "name"), [(TRIPLE, "f3"), (QUARTET, "f4")])
def test_the_intervals_of_means_are_students(study, chosen, name):
    (whole,) = compared(study.vcf, samples=study.sheet, ci=True, block_size=2000, **chosen)
    blocks = np.array([getattr(row, name) for row in compared(study.vcf, samples=study.sheet, window=2000, **chosen)])
    single, paired = (stats.sem(parts) ** 2 for parts in (blocks, blocks.reshape(5, 2).mean(axis=1)))
    margin = stats.t.ppf(0.975, 6) * math.sqrt(max(single, 2 * paired - single))
    share_of_sampling = 1 / (8 * whole.pbs_1 + 1) if name == "f3" else 0
    reach = np.array([-1, 1]) + np.array([0, 0.75]) * share_of_sampling
    found = getattr(whole, f"{name}_low"), getattr(whole, f"{name}_high")
    assert found == approx(blocks.mean() + margin * reach, rel=1e-3)


@pytest.mark.parametrize("chosen", [TRIPLE, QUARTET])
@pytest.mark.parametrize("layout", [{"window": 5000, "ci": True, "block_size": 500}, {"window_sites": 3000}])
def test_threads_and_shards_give_the_same_bytes(study, tmp_path, chosen, layout):
    inputs, options = (
        [*study.bams, study.other_calls],
        {"samples": study.sheet, "error_rate": 0.005, "sfs": "neutral"} | chosen | layout,
    )
    whole = written(wattcli.compare(inputs, wattcli.Options(**options)), tmp_path)
    assert "\tNA\n" not in whole[0]
    assert written(wattcli.compare(inputs, wattcli.Options(threads=2, **options)), tmp_path) == whole
    for number in (1, 2):
        wattcli.write_shard(inputs, tmp_path / str(number), number, 2, wattcli.Options(**options), command="compare")
    assert written(wattcli.merge([tmp_path / "2", tmp_path / "1"]), tmp_path) == whole


def test_the_columns_of_the_commands(study):
    command = "compare", study.vcf, "--samples", study.sheet
    titles = " ".join(run(*command, "--triple", *"ABC").stdout.split()[:13])
    assert titles.endswith("name population_1 population_2 population_3 n_sites pbs_1 pbs_2 pbs_3 f3 n_snps")
    columns = wattcli.compare(study.vcf, wattcli.Options(samples=study.sheet, **QUARTET)).columns
    assert columns[7:] == ("population_4", "n_sites", "f4", "patterson_d")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"triple": tuple("ABE")}, "--triple: no sample with data is in 'E'"),
        ({"quartet": tuple("ABCA")}, "--quartet names 'A' twice"),
        ({"triple": [tuple("ABC")] * 2}, "--triple A B C is given twice"),
        (TRIPLE | {"pair": ("A", "B")}, "--pair cannot be combined with --triple"),
        (TRIPLE | QUARTET, "--quartet cannot be combined with --triple"),
    ],
)
def test_names_that_will_not_do(study, options, message):
    with pytest.raises(wattcli.UsageError, match=message):
        compared(study.vcf, samples=study.sheet, **options)
