"""Data that lie on another assembly than -T are refused, and no others."""

import pytest

from tests import simulation as sim
from tests.helpers.sites import write
from tests.helpers.support import refusal, row, run
from tests.helpers.vcf_files import as_bcf, bgzip
from tests.helpers.vcf_files import write as write_vcf
from tests.readers.test_reference import BASES, contigs_in, fasta
from wattcli import InputError


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """One study in every format, its reference, and the reference's bases."""
    folder = tmp_path_factory.mktemp("assembly")
    genome = sim.Genome({"c": 3000, "d": 3000}, seed=1)
    design = sim.Design(genome, seed=1).individuals(3)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.02, locus_length=1000, seed=1)
    bams = sim.write_bams(folder, haplotypes, design.samples, sim.Sequencing(depth=2, seed=1)).paths
    genotypes = sim.Genotypes(haplotypes, design.samples)
    vcf = sim.write_vcf(folder / "a.vcf", genotypes)
    lines = [line for line in vcf.read_text().splitlines() if line[0] == "#" or line.split("\t")[4] != "."]
    files = {
        "bam": (bams, {}),
        "pileup": (sim.to_mpileup(folder / "a.pileup", bams), {}),
        "all sites": (vcf, {}),
        "bcf": (sim.to_bcf(vcf), {}),
        "gvcf": (sim.write_gvcfs(folder, genotypes), {}),
        "variants": (write(folder / "variants.vcf", lines), {"assume_callable": True}),
    }
    reference = sim.write_reference(folder / "genome.fa", genome)
    return files, reference, contigs_in(reference)


@pytest.mark.parametrize("kind", ["bam", "pileup", "all sites", "bcf", "gvcf", "variants"])
def test_data_on_another_assembly_are_refused(study, tmp_path, kind):
    files, reference, bases = study
    inputs, options = files[kind]
    found = row(inputs, reference=reference, by="genome", min_count=2, **options)
    assert found.theta_w == row(inputs, by="genome", min_count=2, **options).theta_w
    shifted = fasta(tmp_path / "shifted.fa", bases | {"d": bases["d"][:500] + bases["d"][501:] + "A"})
    with pytest.raises(InputError, match=r"not match the reference \S*shifted.fa at .* from [cd]:"):
        row(inputs, reference=shifted, by="genome", min_count=2, **options)


def test_a_pipe_on_another_assembly_is_refused_and_one_on_the_reference_is_read_whole(study, tmp_path):
    files, reference, bases = study
    bam = files["bam"][0][0]
    other = fasta(tmp_path / "other.fa", {name: own[::-1] for name, own in bases.items()})
    assert "the bases do not match" in refusal(run("sfs", "-", "-T", other, stdin=bam.read_bytes()))
    piped = run("theta", "-", "-T", reference, "--min-count", 1, stdin=bam.read_bytes())
    assert piped.stdout == run("theta", bam, "--min-count", 1).stdout


def test_a_late_stretch_of_a_large_file_without_lengths_is_checked(tmp_path):
    sync = [
        ("c", at + 1, base, *[":".join(str(9 * (base == each)) for each in "ATCGN-")] * 2)
        for at, base in enumerate(BASES["c"])
    ]
    path = write(tmp_path / "a.sync", sync)
    shifted = fasta(tmp_path / "a.fa", {"c": BASES["c"][:55_000] + "A" + BASES["c"][55_000:]})
    with pytest.raises(InputError, match="from c:5[5-9]"):
        row(path, reference=shifted, pool_size=5, min_count=2)


def test_swapped_alleles_masked_bases_and_bisulfite_are_no_other_assembly(tmp_path):
    bases, other = BASES["d"], str.maketrans("ACGT", "CGTA")
    reference = fasta(tmp_path / "a.fa", {"c": bases[:100].lower() + "N" * 110})
    records = [f"{at + 1} {base.translate(other)} {base} . . GT 0/0 0/1" for at, base in enumerate(bases)]
    vcf = write_vcf(tmp_path / "a.vcf", records, contigs={"c": 210})
    for path in (as_bcf(vcf), bgzip(vcf, "tbi")):
        assert row(path, reference=reference, assume_callable=True).n_snps == 210
    converted = [
        ("c", at + 1, "N", 2, base * 2, "??") for at, base in enumerate(bases.translate(str.maketrans("CG", "TA")))
    ]
    assert row(write(tmp_path / "a.pileup", converted), reference=reference, min_count=1).n_sites == 210


def test_an_alignment_that_is_not_in_the_references_coordinates(tmp_path):
    reference = fasta(tmp_path / "a.fa", {"d": BASES["d"]})
    aligned = fasta(tmp_path / "d.fa", dict.fromkeys("xy", BASES["d"]))
    assert row(aligned, reference=reference).n_sites == 210
    with pytest.raises(InputError, match="the bases do not match"):
        row(fasta(aligned, dict.fromkeys("xy", "-" + BASES["d"][:-1])), reference=reference)
