"""The benchmarks' inputs. Each is made once, and kept in the folder BENCH_DATA, or else build/bench."""

import os
import shutil
from functools import wraps
from pathlib import Path

import numpy as np
import pysam

from tests import simulation as sim
from tests.helpers.paralogs import write_paralog_reads
from tests.helpers.support import ROOT

HOME = Path(os.environ.get("BENCH_DATA") or ROOT / "build" / "bench")
VCF_HEADER = """\
##fileformat=VCFv4.2
##contig=<ID=chr1,length={length}>
##INFO=<ID=END,Number=1,Type=Integer,Description="End of the block">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Read depth">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{samples}
"""


def kept(make):
    @wraps(make)
    def folder(*arguments):
        path = HOME / "-".join(map(str, [make.__name__, *arguments]))
        if not (path / "done").exists():
            shutil.rmtree(path, ignore_errors=True)
            path.mkdir(parents=True)
            make(path, *arguments)
            (path / "done").touch()
        return path

    return folder


def _reads(folder, genome, design, depth, messy=False):
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, 0.005, locus_length=20_000)
    bams = sim.write_bams(folder, haplotypes, design.samples, sim.Sequencing(depth, messy=messy), level=6)
    sim.write_sheet(folder / "samples.tsv", design.samples, bams.paths)
    sim.write_reference(folder / "reference.fa", genome)


@kept
def pool(folder, megabases, reads="plain"):
    genome = sim.Genome(megabases * 1_000_000 // 50)
    _reads(folder, genome, sim.Design(genome).pool(50), 50, reads == "messy")


@kept
def diploids(folder, count, depth, megabases, reads="plain"):
    genome = sim.Genome(megabases * 1_000_000 // (count * depth))
    _reads(folder, genome, sim.Design(genome).individuals(count), depth, reads == "messy")


@kept
def families(folder, count, children):
    genome = sim.Genome(50_000_000 // (count * (children + 2)))
    _reads(folder, genome, sim.Design(genome).families(count, children), 4)


@kept
def scaffolds(folder, count):
    """20 Mb of a pool at 10×, in so many pieces."""
    genome = sim.Genome.scaffolds(count, 20_000_000 // count)
    _reads(folder, genome, sim.Design(genome).pool(50), 10)


@kept
def cram(folder, megabases):
    (bam,), reference = bams(pool(megabases)), pool(megabases) / "reference.fa"
    made = sim.to_cram(bam, reference)
    shutil.move(made, folder / "pool.cram")
    shutil.move(f"{made}.crai", folder / "pool.cram.crai")


@kept
def conversions(folder):
    (bam,), reference = bams(pool(200)), pool(200) / "reference.fa"
    sim.to_mpileup(folder / "pool.mpileup", [bam], reference)
    (folder / "regions.bed").write_text("".join(f"chr1\t{80 * i}\t{80 * i + 70}\tr{i}\n" for i in range(50_000)))


@kept
def genotypes(folder):
    genome = sim.Genome(2_000_000)
    design = sim.Design(genome).individuals(20)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, 0.005, locus_length=20_000)
    missing = sim.random_missing(genome, design.samples, genotypes=0.05)
    sim.to_bcf(sim.write_vcf(folder / "all.vcf.gz", sim.Genotypes(haplotypes, design.samples, missing)))


@kept
def loci(folder, samples, count, depth):
    """Reads of 100 bp at loci 40 kb apart, as from RAD. A diploid has `depth` reads at each on average, or one."""
    length, spacing, theta, error_rate = 100, 40_000, 0.005, 0.001
    rng = np.random.default_rng(1)
    reference = rng.integers(4, size=(count, length), dtype=np.uint8)
    is_snp = rng.random(reference.shape) < 5 * theta
    frequencies = is_snp * np.exp(rng.uniform(-5, 0, reference.shape))  # of density 1/f
    for sample in range(samples):
        haplotypes = reference ^ 2 * (rng.random((2, count, length)) < frequencies).astype(np.uint8)
        locus_of_read = np.repeat(np.arange(count), np.maximum(rng.poisson(depth, count), 1))
        bases = haplotypes[rng.integers(2, size=len(locus_of_read)), locus_of_read]
        bases ^= (rng.random(bases.shape) < error_rate) * rng.integers(1, 4, bases.shape, np.uint8)
        letters = np.frombuffer(b"ACGT", np.uint8)[bases]
        path = str(folder / f"ind{sample + 1}.bam")
        with pysam.AlignmentFile(path, "wb", reference_names=["chr1"], reference_lengths=[count * spacing]) as bam:
            for number, (locus, sequence) in enumerate(zip(locus_of_read, letters, strict=True)):
                place = f"chr1\t{locus * spacing + 1}\t60\t{length}M\t*\t0\t0"
                line = f"r{number}\t0\t{place}\t{sequence.tobytes().decode()}\t{'?' * length}"
                bam.write(pysam.AlignedSegment.fromstring(line, bam.header))
        pysam.index("-c", path)  # a .bai ends at 512 Mb


@kept
def few_records(folder, megabases):
    """200 records, evenly spread: as a gVCF of one sample, and as the SNPs of 200."""
    length = megabases * 1_000_000
    with open(folder / "one.g.vcf", "w") as file:
        file.write(VCF_HEADER.format(length=length, samples="ind1"))
        spacing = length // 100
        for snp in range(spacing, length + 1, spacing):
            file.write(f"chr1\t{snp - spacing + 1}\t.\tA\t<NON_REF>\t.\t.\tEND={snp - 1}\tGT:DP\t0/0:30\n")
            file.write(f"chr1\t{snp}\t.\tA\tG,<NON_REF>\t.\t.\t.\tGT:DP\t0/1:30\n")
    rng = np.random.default_rng(1)
    with open(folder / "snps.vcf", "w") as file:
        file.write(VCF_HEADER.format(length=length, samples="\t".join(f"ind{number + 1}" for number in range(200))))
        spacing = length // 200
        for snp in range(spacing, length + 1, spacing):
            alt_copies = rng.binomial(2, np.exp(rng.uniform(-6, 0)), 200)
            calls = "\t".join(np.array(["0/0", "0/1", "1/1"])[alt_copies])
            file.write(f"chr1\t{snp}\t.\tA\tG\t.\t.\t.\tGT\t{calls}\n")


@kept
def ten_populations(folder):
    """1 Mb of two diploids from each, as reads at 4×, as genotypes, and as a pool at 20×."""
    populations, genome = 10, sim.Genome(1_000_000)
    diploids, pools = sim.Design(genome), sim.Design(genome)
    for number in range(populations):
        diploids.individuals(2, population=f"population{number}")
        pools.pool(2, population=f"population{number}")
    haplotypes = sim.simulate_split(genome, [4] * populations, theta=0.005, time=0.2, locus_length=20_000)
    sim.write_sheet(folder / "diploids.tsv", diploids.samples)
    sim.write_sheet(folder / "pools.tsv", pools.samples)
    sim.write_bams(folder, haplotypes, diploids.samples, sim.Sequencing(4), level=6)
    sim.write_sync(folder / "pools.sync", genome, sim.count_bases(haplotypes, pools.samples, sim.Sequencing(20)))
    genotypes = sim.Genotypes(haplotypes, diploids.samples, sim.random_missing(genome, diploids.samples, 0.05))
    sim.write_vcf(folder / "all.vcf.gz", genotypes)
    sim.write_vcf(folder / "variants.vcf.gz", genotypes, variants_only=True)


@kept
def shallow_study(folder):
    """2 Mb of 30 diploids at 1× in four populations, with errors that recur, five ancient samples, and repeats."""
    genome, sizes = sim.Genome(2_000_000), (8, 8, 7, 7)
    design = sim.Design(genome)
    for number, size in enumerate(sizes):
        design.individuals(size, population=f"population{number}")
    haplotypes = sim.simulate_split(genome, [2 * size for size in sizes], theta=0.005, time=0.2, locus_length=20_000)
    modern = sim.Sequencing(1, messy=True, site_shape=0.5)
    ancient = sim.Sequencing(1, 100, library=sim.DOUBLE_STRANDED, site_shape=0.5)
    (parts := folder / "parts").mkdir()
    paths = sim.write_bams(parts, haplotypes, design.samples, [ancient] * 5 + [modern] * 25).paths
    for seed, (sample, path) in enumerate(zip(design.samples, paths, strict=True)):
        copies = write_paralog_reads(parts / "copy.bam", genome, sample, range(0, 2_000_000, 40_000), 2000, 2, seed)
        pysam.merge(str(folder / path.name), str(path), str(copies))
        pysam.index(str(folder / path.name))
    shutil.rmtree(parts)
    sim.write_sheet(folder / "samples.tsv", design.samples)


def bams(folder):
    return sorted(folder.glob("*.bam"))
