"""Seeded data with a known truth, for tests, examples, validation and benchmarks.

    genome = Genome({"chr1": 200_000, "chr2": 50_000}, seed=1)
    design = Design(genome, seed=1).individuals(10).pool(25).families(2)
    haplotypes = simulate_haplotypes(genome, design.n_haplotypes, theta=0.005, locus_length=10_000, seed=1)
    haplotypes.truth().theta_w, haplotypes.truth("chr1", 0, 10_000).pi

    sequencing = Sequencing(depth=4, error_scale=3, seed=1)
    bams = write_bams(directory, haplotypes, design.samples, sequencing)
    bams.paths, bams.error_rate
    write_sheet(directory / "samples.tsv", design.samples, bams.paths)

    counts = count_bases(haplotypes, design.samples, sequencing)  # of the very same reads
    write_sync(directory / "reads.sync", genome, counts)

    genotypes = Genotypes(haplotypes, design.samples, random_missing(genome, design.samples, genotypes=0.1))
    write_vcf(directory / "all_sites.vcf.gz", genotypes)

Writers return the paths they wrote, and bgzip text whose name ends in `.gz`. Nothing here imports the
program under test, so the two cannot share a mistake.
"""

from .bam import Bams, write_bams
from .conversions import index_vcf, to_bcf, to_cram, to_mpileup, to_sam
from .counts import count_bases, write_allele_depth_vcf, write_sync
from .designs import Design, Sample, write_sheet
from .genome import Genome, write_reference
from .genotypes import Genotypes, random_missing, write_alignment, write_callable_beds, write_gvcfs, write_vcf
from .haplotypes import Haplotypes, Truth, expected_spectrum, simulate_haplotypes
from .histories import HISTORIES, demography_of, simulate_population
from .libraries import DOUBLE_STRANDED, FULL_UDG, HALF_UDG, SINGLE_STRANDED, Library
from .mapped import MappedStudy
from .reads import Sequencing
from .splits import simulate_split, true_divergence

__all__ = [
    "DOUBLE_STRANDED",
    "FULL_UDG",
    "HALF_UDG",
    "HISTORIES",
    "SINGLE_STRANDED",
    "Bams",
    "Design",
    "Genome",
    "Genotypes",
    "Haplotypes",
    "Library",
    "MappedStudy",
    "Sample",
    "Sequencing",
    "Truth",
    "count_bases",
    "demography_of",
    "expected_spectrum",
    "index_vcf",
    "random_missing",
    "simulate_haplotypes",
    "simulate_population",
    "simulate_split",
    "to_bcf",
    "to_cram",
    "to_mpileup",
    "to_sam",
    "true_divergence",
    "write_alignment",
    "write_allele_depth_vcf",
    "write_bams",
    "write_callable_beds",
    "write_gvcfs",
    "write_reference",
    "write_sheet",
    "write_sync",
    "write_vcf",
]
