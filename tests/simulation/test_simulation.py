"""The simulator against independent sources: tskit, samtools and htslib's parsers."""

import re
from dataclasses import replace

import msprime
import numpy as np
import pysam
import pytest

from tests import simulation as sim

GENOME = sim.Genome({"chr1": 2500, "tiny": 40, "chr2": 1460})
OFFSETS = {"chr1": 0, "tiny": 2500, "chr2": 2540}
DESIGN = sim.Design(GENOME, segment_length=100).individuals(1).individuals(1, ploidy=4).families(1)
SAMPLES = DESIGN.samples
HAPLOTYPES = sim.simulate_haplotypes(GENOME, DESIGN.n_haplotypes, theta=0.02, rho=0.005)


@pytest.fixture(autouse=True)
def many_chunks(monkeypatch):
    monkeypatch.setattr(sim.layout, "BASES_PER_CHUNK", 5000)
    monkeypatch.setattr(sim.text, "CELLS_PER_CHUNK", 3000)


def table(path):
    return [line.split("\t") for line in path.read_text().splitlines()]


def vcf_records(path):
    with pysam.VariantFile(path) as file:
        return [(OFFSETS[record.contig] + record.start, record) for record in file]


def test_truth_equals_tskit():
    truth, trees = HAPLOTYPES.truth(), HAPLOTYPES.tree_sequence
    assert truth.n_snps == trees.num_sites == len(set(HAPLOTYPES.sites))
    assert truth.theta_w == pytest.approx(trees.segregating_sites() / sum(1 / k for k in range(1, 10)))
    assert truth.pi == pytest.approx(trees.diversity())
    assert truth.tajima_d == pytest.approx(trees.Tajimas_D())
    assert sum(HAPLOTYPES.truth(contig).n_snps for contig in GENOME.contigs) == truth.n_snps


def test_expected_spectrum():
    assert sim.expected_spectrum(200) == pytest.approx(1 / np.arange(1, 200))
    demography = msprime.Demography.isolated_model([1], growth_rate=[5])
    replicates = msprime.sim_ancestry(5, ploidy=1, demography=demography, num_replicates=2000, random_seed=1)
    lengths = [trees.allele_frequency_spectrum(mode="branch", polarised=True) for trees in replicates]
    assert sim.expected_spectrum(5, growth=5) == pytest.approx(np.mean(lengths, axis=0)[1:-1] / 2, rel=0.1)


def test_independent_loci_have_the_expected_diversity():
    haplotypes = sim.simulate_haplotypes(sim.Genome(199_500), 10, theta=0.05, growth=5, locus_length=1000)
    assert haplotypes.truth().n_snps == pytest.approx(199_500 * 0.05 * sim.expected_spectrum(10, 5).sum(), 0.08)


def test_designs(tmp_path):
    design = sim.Design(sim.Genome(2000), segment_length=1).families(1, ploidy=4).inbred_lines(1, 0.9)
    mother, father, child, line, pool, member, trio = design.pool(5, members=1).pooled_trios(1).samples
    assert design.n_haplotypes == 8 + 2 + 10 + 4
    assert np.isin(child.founders[:, :2], mother.founders).all()
    assert np.isin(child.founders[:, 2:], father.founders).all()
    assert len({frozenset(copies) for copies in child.founders}) == 6 * 6
    assert np.mean(line.founders[:, 0] == line.founders[:, 1]) == pytest.approx(0.9, abs=0.03)
    assert np.isin(member.founders, pool.founders).all()
    assert {len(set(copies)) for copies in trio.founders} == {4}
    sheet = sim.write_sheet(tmp_path / "sheet.tsv", [pool, member], [tmp_path / "a.bam", tmp_path / "b.bam"])
    assert table(sheet) == [
        ["sample", "path", "population", "ploidy", "pool_size", "kind", "in_pool"],
        ["pool1", "a.bam", "all", "2", "5", "pool", ""],
        ["pool1_member1", "b.bam", "all", "2", "1", "individual", "pool1"],
    ]


@pytest.mark.parametrize("level, bundled_samtools", [(0, False), (6, True)])
def test_counts_equal_mpileup(tmp_path, monkeypatch, level, bundled_samtools):
    if bundled_samtools:
        monkeypatch.setenv("PATH", "")
    sequencing = sim.Sequencing(depth=5, read_length=101, error_scale=3)
    paths = sim.write_bams(tmp_path, HAPLOTYPES, SAMPLES, sequencing, level).paths
    expected = np.zeros((GENOME.length, len(SAMPLES), 4), int)
    for contig, position, _, *fields in table(sim.to_mpileup(tmp_path / "reads.mpileup", paths)):
        piles = [re.sub(r"\^.", "", pile).upper() for pile in fields[1::3]]
        expected[OFFSETS[contig] + int(position) - 1] = [list(map(pile.count, "ACGT")) for pile in piles]
    assert np.array_equal(sim.count_bases(HAPLOTYPES, SAMPLES, sequencing), expected)


def test_count_formats(tmp_path):
    samples = SAMPLES[:2]
    counts = sim.count_bases(HAPLOTYPES, samples, sim.Sequencing(depth=10, error_scale=50))
    sync = table(sim.write_sync(tmp_path / "reads.sync", GENOME, counts))
    cells = np.array([[cell.split(":") for cell in row[3:]] for row in sync], int)
    assert np.array_equal(cells[..., [0, 2, 3, 1]], counts)
    for spelling in "AD", "RO/AO", "RD/AD":
        path = sim.write_allele_depth_vcf(tmp_path / "reads.vcf", GENOME, samples, counts, spelling)
        found = np.zeros_like(counts)
        for site, record in vcf_records(path):
            for column, call in enumerate(record.samples.values()):
                depths = np.hstack([call[key] for key in spelling.split("/")])[: len(record.alleles)]
                found[site, column, list(map("ACGT".index, record.alleles))] = depths
        assert np.array_equal(found, counts)


@pytest.mark.parametrize("messy", [False, True])
def test_errors_are_as_recorded_and_as_claimed(tmp_path, monkeypatch, messy):
    monkeypatch.setattr(sim.layout, "BASES_PER_CHUNK", 100_000)
    sequencing = sim.Sequencing(depth=300, error_scale=3, transition_share=0.7, messy=messy)
    bams = sim.write_bams(tmp_path / "noisy", HAPLOTYPES, SAMPLES[:1], sequencing)
    clean = sim.write_bams(tmp_path / "clean", HAPLOTYPES, SAMPLES[:1], replace(sequencing, error_scale=0))

    def column(path, index):
        return np.frombuffer("".join(row[index] for row in table(sim.to_sam(path))[5:]).encode(), np.uint8)

    called, true, qualities = (
        column(bams.paths[0], 9),
        column(clean.paths[0], 9),
        column(bams.paths[0], 10) - 33,
    )
    good = qualities >= 20
    errors = good & (called != true)
    assert bams.error_rate == errors.sum() / good.sum()
    assert bams.error_rate == pytest.approx(3 * np.mean(0.1 ** (qualities[good] / 10)), rel=0.1)
    transitions = np.isin(called[errors], list(b"AG")) == np.isin(true[errors], list(b"AG"))
    assert transitions.mean() == pytest.approx(0.7, abs=0.05)
    assert 0.03 < 1 - good.mean() < 0.08


def test_messy_reads_are_valid_pairs_from_one_haplotype(tmp_path):
    samples = SAMPLES[:1]
    [bam] = sim.write_bams(tmp_path, HAPLOTYPES, samples, sim.Sequencing(20, error_scale=0, messy=True)).paths
    with pysam.FastxFile(sim.write_alignment(tmp_path / "true.fa", sim.Genotypes(HAPLOTYPES, samples))) as file:
        copies = [record.sequence for record in file]
    reference = sim.write_reference(tmp_path / "reference.fa", GENOME)
    with pysam.AlignmentFile(sim.to_cram(bam, reference), reference_filename=str(reference)) as file:
        reads = sorted(file, key=lambda read: (read.query_name, read.is_reverse))
    assert set("".join(read.cigarstring for read in reads)) >= set("MIDS")
    for left, right in zip(reads[::2], reads[1::2], strict=True):
        assert (left.flag, right.flag) in [(99, 147), (163, 83)]
        assert (left.next_reference_start, right.next_reference_start) == (right.pos, left.pos)
        assert left.tlen == -right.tlen == max(left.reference_end, right.reference_end) - left.pos
        shown = [
            (OFFSETS[read.reference_name] + position, read.query_sequence[offset])
            for read in (left, right)
            for offset, position in read.get_aligned_pairs(matches_only=True)
        ]
        assert any(all(copy[site] == base for site, base in shown) for copy in copies)


def test_genotype_formats_agree(tmp_path):
    missing = sim.random_missing(GENOME, SAMPLES, genotypes=0.2, sites=0.1, run_length=7)
    genotypes = sim.Genotypes(HAPLOTYPES, SAMPLES, missing)
    with pysam.FastxFile(sim.write_alignment(tmp_path / "aligned.fa", genotypes)) as file:
        sequences = {record.name: record.sequence for record in file}
    all_sites = vcf_records(sim.to_bcf(sim.index_vcf(sim.write_vcf(tmp_path / "all.vcf.gz", genotypes))))
    variants = vcf_records(sim.write_vcf(tmp_path / "variants.vcf", genotypes, variants_only=True))
    assert [site for site, _ in variants] == [site for site, record in all_sites if record.alts]
    reference = [record.ref for _, record in all_sites]
    files = zip(
        SAMPLES,
        sim.write_gvcfs(tmp_path, genotypes),
        sim.write_callable_beds(tmp_path, genotypes),
        strict=True,
    )

    def bases(call):
        return sorted(allele or "N" for allele in call.alleles)

    for sample, gvcf, bed in files:
        name, ploidy = sample.name, sample.ploidy
        copies = [sequences[f"{name}_{copy + 1}"] for copy in range(ploidy)]
        expected = [sorted(site) for site in zip(*copies, strict=True)]
        assert [bases(record.samples[name]) for _, record in all_sites] == expected

        from_gvcf = []
        for site, record in vcf_records(gvcf):
            call = record.samples[name]
            if "MIN_DP" in call:
                block = reference[site : site + record.rlen]
                from_gvcf += [[base if call["MIN_DP"] else "N"] * ploidy for base in block]
            else:
                from_gvcf.append(bases(call))
        assert from_gvcf == expected

        from_bed = [["N"] * ploidy] * GENOME.length
        for contig, start, end in table(bed):
            for site in range(OFFSETS[contig] + int(start), OFFSETS[contig] + int(end)):
                from_bed[site] = [reference[site]] * ploidy
        for site, record in variants:
            from_bed[site] = bases(record.samples[name])
        assert from_bed == expected
