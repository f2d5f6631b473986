"""The benchmarks' inputs. Each is made once, and kept under build/bench."""

import shutil
from functools import wraps

from tests import simulation as sim
from tests.helpers.support import ROOT

HOME = ROOT / "build" / "bench"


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
def conversions(folder):
    (bam,), reference = bams(pool(200)), pool(200) / "reference.fa"
    shutil.move(sim.to_cram(bam, reference), folder / "pool.cram")
    sim.to_mpileup(folder / "pool.mpileup", [bam], reference)
    (folder / "regions.bed").write_text("".join(f"chr1\t{80 * i}\t{80 * i + 70}\tr{i}\n" for i in range(50_000)))


@kept
def genotypes(folder):
    genome = sim.Genome(2_000_000)
    design = sim.Design(genome).individuals(20)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, 0.005, locus_length=20_000)
    missing = sim.random_missing(genome, design.samples, genotypes=0.05)
    sim.to_bcf(sim.write_vcf(folder / "all.vcf.gz", sim.Genotypes(haplotypes, design.samples, missing)))


def bams(folder):
    return sorted(folder.glob("*.bam"))
