"""The checks of called genotypes fire on spoilt calls, however the work is split, and not on clean ones."""

import numpy as np
import pytest

import wattcli
from tests import simulation as sim
from tests.checks.studies import HISTORIES, found, haplotypes_of
from tests.helpers.runs import shards
from tests.helpers.support import row, run
from tests.helpers.vcf_files import as_bcf, bgzip, write

DIPLOID, PHASED, HAPLOID_AS_DIPLOID = ("0/0", "0/1", "1/1"), ("0|0", "0|1", "1|1"), ("0/0", "1/1")


def dosages_of(history="neutral", samples=20, ploidy=2):
    is_derived = haplotypes_of(history, samples * ploidy).is_derived
    return is_derived.reshape(-1, samples, ploidy).sum(axis=2)


def calls(path, dosages, spellings=DIPLOID, missing=0.0):
    """A VCF of variants only, with the GT `spellings[dosage]`."""
    genotypes = np.array(spellings)[dosages].astype(object)
    genotypes[np.random.default_rng(1).random(dosages.shape) < missing] = "./."
    records = [f"{20 * number + 1} A C . . GT {' '.join(each)}" for number, each in enumerate(genotypes)]
    return write(path / "calls.vcf", records, contigs={"c": 20 * len(records)})


def common(dosages, least, ploidy=2):
    counts = dosages.sum(axis=1)
    return dosages[np.minimum(counts, ploidy * dosages.shape[1] - counts) >= least]


@pytest.mark.parametrize("history", HISTORIES)
@pytest.mark.parametrize(("samples", "missing"), [(2, 0), (20, 0.3)])
def test_clean_calls_of_any_history(tmp_path, history, samples, missing):
    assert not found(calls(tmp_path, dosages_of(history, samples), missing=missing), assume_callable=True)


@pytest.mark.parametrize(
    "design",
    [
        ("families", 2, 4),
        ("inbred_lines", 10, 0.9),
        ("inbred_lines", 10, 1),
        ("individuals", 5, 4),
        ("individuals", 9, 1),
    ],
)
def test_clean_calls_of_any_design(tmp_path, design):
    genome = sim.Genome(20_000, seed=1)
    design = getattr(sim.Design(genome, seed=1), design[0])(*design[1:])
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, 0.01, locus_length=2000, seed=1)
    missing = sim.random_missing(genome, design.samples, genotypes=0.2)
    vcf = sim.write_vcf(tmp_path / "a.vcf", sim.Genotypes(haplotypes, design.samples, missing))
    assert not found(vcf, samples=sim.write_sheet(tmp_path / "s.tsv", design.samples))


@pytest.mark.parametrize("samples", [1, 12])
def test_haploids_written_as_diploids(tmp_path, samples):
    vcf = calls(tmp_path, dosages_of(samples=12, ploidy=1)[:, :samples], HAPLOID_AS_DIPLOID)
    ((check, message),) = found(vcf, assume_callable=True).items()
    assert check == "no-heterozygotes"
    assert "no heterozygote" in message and "--ploidy 1" in message and "--inbreeding" in message
    for remedy in ({"ploidy": 1}, {"inbreeding": 1}):
        assert set(found(vcf, assume_callable=True, **remedy)) <= {"no-usable-sites"}  # one lineage has none


def test_selfers_with_a_few_heterozygotes(tmp_path):
    dosages = 2 * dosages_of(samples=20, ploidy=1)
    dosages[:, 0] = dosages_of(samples=10)[:, 0]
    vcf = as_bcf(calls(tmp_path, dosages, PHASED))
    assert "only" in found(vcf, assume_callable=True)["no-heterozygotes"]
    assert not found(vcf, assume_callable=True, inbreeding=0.9)


@pytest.mark.parametrize("least", [2, 4])
def test_a_filter_on_the_minor_count_and_its_remedy(tmp_path, least):
    dosages = dosages_of()
    vcf = calls(tmp_path, common(dosages, least))
    assert f"--min-count {least}" in found(vcf, assume_callable=True)["no-rare-alleles"]
    assert not found(vcf, assume_callable=True, min_count=least)
    mended = row(vcf, assume_callable=True, min_count=least)
    assert mended.theta_w * mended.n_sites == pytest.approx(0.01 * 60_000, rel=0.15)


def test_a_filter_on_the_whole_cohort_shows_though_each_population_has_singletons(tmp_path):
    vcf = calls(tmp_path, common(dosages_of(), 3))
    (tmp_path / "s.tsv").write_text("".join(f"s{number + 1}\tp{number % 4}\n" for number in range(20)))
    assert "--min-count 3" in found(vcf, assume_callable=True, samples=tmp_path / "s.tsv")["no-rare-alleles"]


def test_a_filter_on_haploids(tmp_path):
    vcf = calls(tmp_path, common(dosages_of(ploidy=1), 2, ploidy=1), ("0", "1"))
    assert "--min-count 2" in found(vcf, assume_callable=True)["no-rare-alleles"]


@pytest.mark.parametrize(
    ("samples", "spellings"), [(20, ("./.", "0/1", "1/1")), (2, (".", "0|1", "1|1")), (20, (".", "1"))]
)
def test_a_merge_of_variant_only_files(tmp_path, samples, spellings):
    vcf = calls(tmp_path, dosages_of(samples=samples, ploidy=len(spellings) - 1), spellings)
    messages = found(vcf, assume_callable=True)
    assert "--missing-as-reference" in messages["no-reference-genotypes"]
    assert not found(vcf, assume_callable=True, missing_as_reference=True)


@pytest.mark.parametrize("history", HISTORIES)
def test_allotetraploids(tmp_path, history):
    spellings = ["0/0/0/0", "0/0/0/1", "0/0/1/1", "0/1/1/1", "1/1/1/1"]
    dosages = dosages_of(history, samples=6, ploidy=4)
    assert "fixed-heterozygosity" not in found(calls(tmp_path, dosages, spellings), assume_callable=True)
    with_subgenomes = np.concatenate([dosages, np.full_like(dosages, 2)])
    assert (
        "subgenomes" in found(calls(tmp_path, with_subgenomes, spellings), assume_callable=True)["fixed-heterozygosity"]
    )


def test_a_small_merge_of_haploids(tmp_path):
    vcf = calls(tmp_path, np.tile([[1, 0, 0], [0, 1, 1], [0, 0, 1], [0, 1, 0]], (5, 1)), (".", "1"))
    assert "--missing-as-reference" in found(vcf, assume_callable=True)["no-reference-genotypes"]
    assert row(vcf, assume_callable=True, missing_as_reference=True).n_snps == 20


@pytest.mark.parametrize(
    ("batches", "ploidy", "snps", "missing"),
    [("aaaabbbb", 2, 40, 0), ("abcabcabc", 2, 500, 0), ("aaabbb", 1, 100, 0), ("a" * 15 + "b" * 10, 4, 900, 0.03)],
)
def test_a_merge_of_batches_that_were_called_apart(tmp_path, batches, ploidy, snps, missing):
    dosages = dosages_of(samples=len(batches), ploidy=ploidy)[:snps]
    spellings = ["/".join("0" * (ploidy - alt) + "1" * alt) for alt in range(ploidy + 1)]
    assert not found(calls(tmp_path, dosages, spellings, missing=0.2), assume_callable=True, min_count=1).keys() & {
        "samples-called-apart",
        "no-reference-genotypes",
    }
    merged = dosages.copy()
    for batch in set(batches):
        own = np.array(list(batches)) == batch
        merged[np.ix_(~dosages[:, own].any(axis=1), own)] = -1
    vcf = as_bcf(calls(tmp_path, merged, [*spellings, "."], missing))
    assert "--missing-as-reference" in found(vcf, assume_callable=True)["samples-called-apart"]
    assert "samples-called-apart" not in found(vcf, assume_callable=True, missing_as_reference=True)


def test_loci_that_a_population_lacks_and_a_failed_library_are_no_merge(tmp_path):
    dosages = dosages_of("demes", samples=12).copy()
    dosages[::3, :6] = -1
    dosages[np.arange(len(dosages)) % 100 > 0, -1] = -1
    assert "samples-called-apart" not in found(calls(tmp_path, dosages, [*DIPLOID, "./."]), assume_callable=True)


def test_threads_shards_tables_and_pipes_find_the_same(tmp_path):
    haploids = common(dosages_of(ploidy=1), 3, ploidy=1)
    records = [
        f"{number + 1} A C . . GT {' '.join(np.array(HAPLOID_AS_DIPLOID)[each])}"
        for number, each in enumerate(haploids)
    ]
    records += [f"{len(records) + number + 1} A . . . GT{' 0/0' * 20}" for number in range(10_000)]
    plain = write(tmp_path / "a.vcf", records)
    vcf, options = bgzip(plain, "tbi"), {"min_base_quality": 20}
    whole = found(vcf, **options)
    assert list(whole) == ["option-without-effect", "no-heterozygotes", "no-rare-alleles"]
    assert found(vcf, threads=2, **options) == whole
    merged = wattcli.merge(shards(tmp_path, [vcf], 30, **options)).summary()["checks"]
    assert {each["check"]: each["message"] for each in merged} == whole
    wattcli.write_table(vcf, tmp_path / "a.table", wattcli.Options(**options))
    assert found(tmp_path / "a.table") == whole
    piped = run("theta", "-", "-Q", 20, "--quiet", stdin=plain.read_bytes())
    assert piped.stderr.splitlines() == [f"wattcli: warning: {message}" for message in whole.values()]
