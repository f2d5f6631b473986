"""--ploidy-file. The expected Z lists by hand which founder lineages each sample can hold."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.helpers.design_files import (
    READ_WRITERS,
    STRETCH,
    minor_counts,
    random_counts,
    write_genotypes,
    write_lines,
    write_ped,
    write_sam,
    write_samples,
)
from tests.helpers.engine import GROUPS, units
from tests.helpers.enumeration import brute_force_z
from tests.helpers.support import EXAMPLES, rows
from wattcli.base.errors import InputError
from wattcli.design.sample import Sample

NAMES = ["mother", "father", "son", "daughter", "man"]
FAMILY = [
    Sample("mother"),  # a parent's sex goes without saying
    Sample("father"),
    Sample("son", sex="male", mother="mother", father="father"),
    Sample("daughter", sex="female", mother="mother", father="father"),
    Sample("man", sex="male"),
]
RULES = [
    ("contig", "sex", "ploidy"),
    *[("X", "male", 1), ("Y", "male", 1), ("Y", "female", 0)],
    *[("Z", "female", 1), ("W", "female", 1), ("W", "male", 0), ("MT", "*", 1)],
]
GENOMES = {  # each sample's equally likely genomes, with a letter for each founder lineage
    "1": ["ab", "cd", "ac ad bc bd", "ac ad bc bd", "ef"],
    "X": ["ab", "c", "a b", "ac bc", "e"],
    "Y": ["", "c", "c", "", "e"],
    "Z": ["a", "cd", "ac ad", "c d", "ef"],
    "W": ["a", "", "", "a", ""],
    "MT": ["a", "c", "a", "a", "e"],
}
DEPTHS = [1, 2, 2, 3, 1]


def ploidies(contig):
    return np.array([len(genomes.split(" ")[0]) for genomes in GENOMES[contig]])


def z_by_hand(contig, depths):
    """The mean over transmissions, and over the copy of each read, of the harmonic number of the lineages seen."""
    means = []
    for genomes in product(*(own.split(" ") for own in GENOMES[contig])):
        draws = [
            draw
            for genome, depth in zip(genomes, depths, strict=True)
            if genome
            for draw in (list(genome) if depth == "called" else [genome] * depth)
        ]
        means.append(np.mean([sum(1 / k for k in range(1, len(set(seen)))) for seen in product(*draws)]))
    return np.mean(means)


def check(found, contigs, depths, used=slice(None)):
    assert [each.chrom for each in found] == list(contigs)
    for each in found:
        counts = contigs[each.chrom][:, ploidies(each.chrom)[used] > 0]
        z = z_by_hand(each.chrom, depths)
        assert each.denominator == pytest.approx(STRETCH * z, abs=1e-7), each.chrom
        assert each.n_snps == np.count_nonzero(minor_counts(counts)) or z == 0, each.chrom


@pytest.fixture
def options(tmp_path):
    ped, rules = write_ped(tmp_path / "a.ped", FAMILY), write_lines(tmp_path / "ploidy.tsv", RULES)
    return {"ped": ped, "ploidy_file": rules, "min_count": 1}


@pytest.mark.parametrize("format", READ_WRITERS)
def test_reads_of_a_family(format, options, tmp_path):
    """Reads on a contig that a sample has not, such as a woman's on Y, are left out."""
    contigs = {contig: random_counts([DEPTHS], seed) for seed, contig in enumerate(GENOMES)}
    data = READ_WRITERS[format](tmp_path / f"data.{format}", NAMES, contigs)
    check(rows(data, vcf_mode="reads" if format == "vcf" else None, **options), contigs, DEPTHS)


def test_reads_of_children_alone(options, tmp_path):
    contigs = {contig: random_counts([DEPTHS[2:]], seed) for seed, contig in enumerate(GENOMES)}
    data = write_sam(tmp_path / "a.sam", NAMES[2:], contigs)
    check(rows(data, **options), contigs, [0, 0, *DEPTHS[2:]], used=slice(2, None))


@pytest.mark.parametrize("first", ["1", "X", "MT"])
@pytest.mark.parametrize("haploids_as", [1, 2], ids=["haploid calls", "diploid calls"])
def test_genotypes_of_a_family(first, haploids_as, options, tmp_path):
    contigs = {contig: random_counts([ploidies(contig)], seed) for seed, contig in enumerate([first, *GENOMES])}
    written = {c: counts * np.where(ploidies(c) == 1, haploids_as, 1)[:, None] for c, counts in contigs.items()}
    check(rows(write_genotypes(tmp_path / "a.vcf", NAMES, written), **options), contigs, ["called"] * 5)


def test_a_vcf_of_the_x_chromosome_alone(options, tmp_path):
    contigs = {"X": random_counts([ploidies("X")])}
    write_lines(options["ploidy_file"], RULES[:2])
    check(rows(write_genotypes(tmp_path / "a.vcf", NAMES, contigs), **options), contigs, ["called"] * 5)
    with pytest.raises(InputError, match="^[^ ]*a.ped, line 3: 'son' has ploidy 1, .* see --ploidy-file"):
        rows(tmp_path / "a.vcf", ped=options["ped"])


def test_men_stay_diploid_after_a_long_x_chromosome(options, tmp_path):
    contigs = {"X": random_counts([[1, 1]] * 600), "1": random_counts([[2, 2]])}
    write_lines(options["ploidy_file"], RULES[:2])
    _, autosome = rows(write_genotypes(tmp_path / "a.vcf", ["father", "man"], contigs), **options)
    assert autosome.denominator == pytest.approx(STRETCH * 11 / 6)


def test_a_sample_beats_its_sex_which_beats_everybody(tmp_path):
    samples = [Sample("a", sex="male"), Sample("b", sex="male"), Sample("c", sex="female"), Sample("pool", pool_size=2)]
    rules = [("contig", "sample", "sex", "ploidy"), ("X", "*", "*", 3), ("X", "*", "male", 1), ("X", "a", "*", 2)]
    counts = random_counts([[3, 2, 4, 5]])
    first, x = rows(
        write_sam(tmp_path / "a.sam", [s.name for s in samples], {"1": counts, "X": counts}),
        samples=write_samples(tmp_path / "s.tsv", samples),
        ploidy_file=write_lines(tmp_path / "ploidy.tsv", [*rules, ("X", "pool", "*", 1)]),
        min_count=1,
    )
    assert first.denominator == pytest.approx(STRETCH * brute_force_z(units(2, 2, 2, 4), [3, 2, 4, 5]))
    assert x.denominator == pytest.approx(STRETCH * brute_force_z(units(2, 1, 3, 2), [3, 2, 4, 5]))


def test_a_population_without_the_contig_has_no_sites_there(options, tmp_path):
    samples = [replace(s, population="women" if s.name in ("mother", "daughter") else "men") for s in FAMILY]
    data = write_sam(tmp_path / "a.sam", NAMES, {contig: random_counts([DEPTHS]) for contig in GENOMES})
    found = rows(data, samples=write_samples(tmp_path / "s.tsv", samples), region="Y", **options)
    assert [(each.n_sites, each.denominator) for each in found] == [(0, 0), (STRETCH, pytest.approx(STRETCH))]


@pytest.mark.parametrize(
    ("samples", "rule", "message"),
    [
        (FAMILY[:4] + [Sample("man")], ("*", "male"), "line 6: 'man' needs a sex, since its ploidy on 'X' depends"),
        (FAMILY, ("sun", "*"), r"ploidy.tsv, line 2: there is no sample 'sun' \(did you mean 'son'"),
        (FAMILY, ("son", "*"), "line 2: 'mother' is a parent, so --ploidy-file must give its ploidy on 'X'"),
        (GROUPS["parent and child"], ("*", "*"), "line 3: 'b' is haploid on some contig; name both parents"),
        (GROUPS["pool with a member"], ("a", "*"), "line 3: 'a' has ploidy 1 on a contig where its pool has 2"),
        (GROUPS["pooled trio"], ("*", "*"), "line 2: 'trio' cannot be modelled on a contig where its ploidy is 1"),
    ],
)
def test_refusals(samples, rule, message, tmp_path):
    names = [sample.name for sample in samples if sample.name != "mother"]
    data = write_sam(tmp_path / "a.sam", names, {"X": random_counts([[2] * len(names)])})
    rules = write_lines(tmp_path / "ploidy.tsv", [("contig", "sample", "sex", "ploidy"), ("X", *rule, 1)])
    with pytest.raises(InputError, match=message):
        rows(data, samples=write_samples(tmp_path / "s.tsv", samples), ploidy_file=rules)


def test_a_ploidy_too_large_for_the_kernels(tmp_path):
    (tmp_path / "ploidy.tsv").write_text("contig\tploidy\nlocus\t4294967297\n")
    with pytest.raises(InputError, match="line 2: ploidy must be at most 100,000"):
        rows(EXAMPLES / "paper" / "table2.sam", ploidy_file=tmp_path / "ploidy.tsv")


def test_a_contigs_ploidy_that_takes_a_pool_past_the_limit(tmp_path):
    (tmp_path / "ploidy.tsv").write_text("contig\tploidy\nlocus\t100000\n")
    with pytest.raises(InputError, match="5,000,000,000 chromosome copies on 'locus'; the limit is 100,000"):
        rows(EXAMPLES / "paper" / "table2.sam", pool_size=50_000, ploidy_file=tmp_path / "ploidy.tsv")
