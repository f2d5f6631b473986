"""One set of simulated genotypes, or of reads, gives the same counts in every form."""

import gzip
import shutil
from types import SimpleNamespace

import numpy as np
import pysam.bcftools
import pytest

from tests import simulation as sim
from tests.helpers.support import row, rows, run, table_of
from tests.helpers.vcf_files import as_bcf, counts_of, harmonic, write
from wattcli import InputError

WINDOW = 4000
CONTIGS = {"chr9": 36_000, "chr10": 4000}


def true_counts(genotypes, sites):
    """Sites, SNPs and Σ Z in a slice of the genome, straight from the dosages."""
    called = ~genotypes.missing @ np.array([sample.n_copies for sample in genotypes.samples])
    derived = np.zeros_like(called)
    derived[genotypes.haplotypes.sites] = genotypes.dosages.sum(axis=1)
    called, derived = called[sites], derived[sites]
    denominator = sum(count * harmonic(copies) for copies, count in enumerate(np.bincount(called).tolist()))
    return np.count_nonzero(called), np.count_nonzero((derived > 0) & (derived < called)), round(denominator, 6)


def true_windows(genotypes):
    starts = [(contig, start) for contig, length in CONTIGS.items() for start in range(0, length, WINDOW)]
    return [true_counts(genotypes, genotypes.genome.sites(contig, at, at + WINDOW)) for contig, at in starts]


def windows(inputs, **options):
    return [counts_of(each) for each in rows(inputs, window=WINDOW, **options)]


def by_contig(path):
    """A file for each contig, each with the whole header."""
    parts = [path.with_name(f"{contig}.{path.name}") for contig in CONTIGS]
    for contig, part in zip(CONTIGS, parts, strict=True):
        pysam.bcftools.view("-t", contig, "-Oz", "-o", str(part), str(path), catch_stdout=False)
    return parts


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder, genome = tmp_path_factory.mktemp("genotypes"), sim.Genome(CONTIGS, seed=1)
    design = sim.Design(genome, seed=1).individuals(2).individuals(1, ploidy=4).individuals(1, ploidy=1)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.01, locus_length=10_000, seed=1)

    def with_missing(**shares):
        return sim.Genotypes(haplotypes, design.samples, sim.random_missing(genome, design.samples, **shares))

    genotypes = with_missing(genotypes=0.3, sites=0.1, run_length=23)
    vcf = sim.index_vcf(sim.write_vcf(folder / "all.vcf.gz", genotypes))
    (text := folder / "text.vcf").write_bytes(gzip.decompress(vcf.read_bytes()))
    (plain_gzip := folder / "gzip.vcf.gz").write_bytes(gzip.compress(text.read_bytes(), 1))
    pysam.bcftools.index("--csi", str(csi := shutil.copy(vcf, folder / "csi.vcf.gz")))
    gvcfs = sim.write_gvcfs(folder / "gvcf", genotypes)
    snps = sim.write_vcf(folder / "snps.vcf.gz", genotypes, variants_only=True)
    beds = sim.write_callable_beds(folder, genotypes)
    (sheet := folder / "sheet.tsv").write_text("sample\tcallable\n" + "".join(f"{b.stem}\t{b.name}\n" for b in beds))
    forms = {
        "text": (text, {}),
        "gzip": (plain_gzip, {}),
        "TBI": (vcf, {}),
        "CSI": (csi, {}),
        "BCF": (sim.to_bcf(vcf), {}),
        "BCF without index": (as_bcf(text), {}),
        "by contig": (by_contig(vcf)[::-1], {}),
        "gVCFs": (gvcfs, {}),
        "gVCFs as BCF": ([sim.to_bcf(path) for path in gvcfs], {}),
        "masks": (snps, {"samples": sheet}),
        "masks and BCF": (sim.to_bcf(snps), {"samples": sheet}),
        "masks by contig": (by_contig(snps), {"samples": sheet}),
        "FASTA": ([sim.write_alignment(folder / f"{name}.fa", genotypes, name) for name in CONTIGS], {}),
    }
    return SimpleNamespace(genome=genome, genotypes=genotypes, forms=forms, with_missing=with_missing)


FORMS = ["text", "gzip", "TBI", "CSI", "BCF", "BCF without index", "by contig", "gVCFs", "gVCFs as BCF"]
FORMS += ["masks", "masks and BCF", "masks by contig", "FASTA"]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_true_counts(data, form):
    inputs, options = data.forms[form]
    assert windows(inputs, **options) == true_windows(data.genotypes)
    found = rows(inputs, region=["chr9:16400-33333", "chr10:7-3000"], **options)
    spans = data.genome.sites("chr9", 16399, 33333), data.genome.sites("chr10", 6, 3000)
    assert list(map(counts_of, found)) == [true_counts(data.genotypes, span) for span in spans]


@pytest.mark.parametrize("form", ["text", "TBI", "gVCFs as BCF", "masks by contig", "FASTA"])
def test_threads(data, form):
    inputs, options = data.forms[form]
    assert windows(inputs, threads=2, **options) == true_windows(data.genotypes)


@pytest.mark.parametrize("form", ["text", "BCF", "masks", "gVCFs", "FASTA"])
def test_standard_input(data, form):
    inputs, options = data.forms[form]
    piped, *others = inputs if isinstance(inputs, list) else [inputs]
    sheet = ["--samples", options["samples"]] if options else []
    done = run("theta", "-", *others, "-w", WINDOW, *sheet, stdin=piped.read_bytes())
    found = [(int(each["n_sites"]), int(each["n_snps"])) for each in table_of(done.stdout)]
    assert found == [counts[:2] for counts in true_windows(data.genotypes)], done.stderr


def test_one_mask_for_all(data, tmp_path):
    genotypes = data.with_missing(sites=0.4, run_length=50)
    vcf = sim.write_vcf(tmp_path / "snps.vcf", genotypes, variants_only=True)
    assert windows(vcf, callable=sim.write_callable_beds(tmp_path, genotypes)[0]) == true_windows(genotypes)


def test_assume_callable(data, tmp_path):
    genotypes = data.with_missing()
    vcf = sim.write_vcf(tmp_path / "snps.vcf.gz", genotypes, variants_only=True)
    assert windows(vcf, assume_callable=True) == true_windows(genotypes)
    assert windows(by_contig(vcf), assume_callable=True) == true_windows(genotypes)


def test_a_mask_holds_for_the_records_too(tmp_path):
    records = ["2 A C . . GT 0/1 ./.", "3 A C low . GT 0/1 0/0", "50 A C . . GT 0/1 0/0"]
    (bed := tmp_path / "a.bed").write_text("c\t0\t10\n")
    found = row(write(tmp_path / "a.vcf", records), callable=bed)
    assert counts_of(found) == (9, 1, round(8 * harmonic(4) + harmonic(2), 6))


def test_a_callable_contig_without_records_counts_however_the_files_are_split(tmp_path, caplog):
    contigs, records = {"a": 10, "b": 20, "c": 40}, ["a:1 A C . . GT 0/1", "b:1 A C . . GT 0/1"]
    parts = [write(tmp_path / f"{record[0]}.vcf", [record], contigs=contigs) for record in records]
    (bed := tmp_path / "a.bed").write_text("a\t0\t10\nb\t0\t20\nc\t0\t40\n")
    for inputs in write(tmp_path / "whole.vcf", records, contigs=contigs), parts:
        caplog.clear()
        assert counts_of(row(inputs, callable=bed, by="genome")) == (70, 2, 70)
        assert "1 callable contig(s) without a record, such as 'c'" in caplog.text


def test_a_mask_needs_the_ploidy_of_each_contig(tmp_path):
    records = ["c:1 A C . . GT 0/1 0/0", "X:1 A C . . GT 0/1 1"]
    vcf = write(tmp_path / "a.vcf", records, contigs={"c": 10, "X": 10})
    with pytest.raises(InputError, match="X:1: sample 2 has ploidy 1 here.*--ploidy-file"):
        rows(vcf, assume_callable=True)
    (ploidies := tmp_path / "ploidy.tsv").write_text("contig\tsample\tploidy\nX\ts2\t1\n")
    found = rows(vcf, assume_callable=True, ploidy_file=ploidies)
    assert [each.denominator for each in found] == pytest.approx([10 * harmonic(4), 10 * harmonic(3)])


def test_depth_and_quality_filters_treat_all_sites_alike(data):
    """Filtering gives what hiding the same genotypes gives, at variant and invariant sites."""
    text, genotypes = data.forms["text"][0], data.genotypes
    lines = [line.split("\t")[9:] for line in text.read_text().splitlines() if line[0] != "#"]
    depths, qualities = np.array([[cell.split(":")[2:] for cell in line] for line in lines], int).transpose(2, 0, 1)
    hidden = (depths < 25) | (depths > 34) | (qualities < 75)
    expected = true_windows(sim.Genotypes(genotypes.haplotypes, genotypes.samples, hidden))
    for form in "text", "BCF":
        assert windows(data.forms[form][0], min_dp=25, max_dp=34, min_gq=75) == expected


def test_half_the_genotypes_and_half_the_sites_missing(tmp_path):
    """Some 55,000 SNPs, so that losing half at random moves θ by 0.5%."""
    genome = sim.Genome(250_000, seed=2)
    design = sim.Design(genome, seed=2).individuals(6)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.075, locus_length=250, seed=2)
    missing = sim.random_missing(genome, design.samples, genotypes=0.5, sites=0.5, seed=2)
    found = row(sim.write_vcf(tmp_path / "a.vcf", sim.Genotypes(haplotypes, design.samples, missing)))
    assert found.theta_w == pytest.approx(haplotypes.truth().theta_w, rel=0.02)


@pytest.fixture(scope="module")
def reads(tmp_path_factory):
    genome = sim.Genome(6000, seed=3)
    design = sim.Design(genome, seed=3).individuals(3)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.02, seed=3)
    arguments = haplotypes, design.samples, sim.Sequencing(depth=5, error_scale=5, seed=3)
    bams = sim.write_bams(tmp_path_factory.mktemp("reads"), *arguments).paths
    counts = sim.count_bases(*arguments)
    return SimpleNamespace(genome=genome, samples=design.samples, haplotypes=haplotypes, bams=bams, counts=counts)


@pytest.mark.parametrize("spelling", ["AD", "RO/AO", "RD/AD"])
def test_allele_depths_give_what_the_reads_give(reads, tmp_path, spelling):
    vcf = sim.write_allele_depth_vcf(tmp_path / "a.vcf", reads.genome, reads.samples, reads.counts, spelling)
    expected = row(reads.bams, min_count=2)
    assert expected.n_snps == np.count_nonzero(np.sort(reads.counts.sum(axis=1))[:, 2] >= 2)
    assert row(vcf, vcf_mode="reads", min_count=2) == row(as_bcf(vcf), vcf_mode="reads", min_count=2) == expected


def test_only_listed_sites_are_snps(reads, tmp_path):
    vcf = sim.write_vcf(tmp_path / "snps.vcf", sim.Genotypes(reads.haplotypes, reads.samples), variants_only=True)
    varies = np.count_nonzero(reads.counts.sum(axis=1), axis=1) > 1
    plain = row(reads.bams, min_count=1)
    assert plain.n_snps == varies.sum() > (listed := varies[reads.haplotypes.sites].sum())
    for snps in vcf, as_bcf(vcf):
        assert counts_of(row(reads.bams, min_count=1, snps=snps)) == (plain.n_sites, listed, counts_of(plain)[2])


def test_a_list_of_snps_is_taken_base_by_base(tmp_path):
    """Every site varies in the reads. Listed are 1, 3 and 6; 7 fails its filter and leaves both sums."""
    (pileup := tmp_path / "a.pileup").write_text("".join(f"c\t{at}\tN\t2\tAC\t??\n" for at in range(1, 16)))
    records = ["1 AAA CAC . . GT 0/1", "4 AA A . . GT 0/1", "6 a c,* PASS . GT 0/1", "7 A C low . GT 0/1"]
    vcf = write(tmp_path / "snps.vcf", [*records, "8 A <*> . END=9 GT 0/0", "10 AAAAA <CNV> . . GT 0/1"])
    for snps in vcf, as_bcf(vcf):
        assert counts_of(row(pileup, snps=snps, min_count=1)) == (14, 3, 7)
