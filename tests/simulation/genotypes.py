"""True genotypes, some of them missing, in each format that holds genotypes."""

from pathlib import Path

import numpy as np

from . import vcf
from .genome import LETTERS, fasta_record
from .seeds import random_stream
from .text import digits, join, lines, site_chunks, write_text

FORMATS = {"GT": 1, "AD": "R", "DP": 1, "GQ": 1}
GVCF_HEADER = (
    '##ALT=<ID=NON_REF,Description="Any other allele">',
    '##INFO=<ID=END,Number=1,Type=Integer,Description="Last position of the block">',
)
MISSING = -1  # as a dosage
MIN_DEPTH, MEAN_DEPTH = 10, 30  # of called genotypes


class Genotypes:
    """The samples' genotypes at every site. `missing` is a boolean array by site and sample.

    The seed serves for depths and qualities, which are decoration and differ between formats.
    """

    def __init__(self, haplotypes, samples, missing=None, seed=0):
        self.genome = haplotypes.genome
        self.haplotypes, self.samples, self.seed = haplotypes, samples, seed
        shape = self.genome.length, len(samples)
        self.missing = np.broadcast_to(False if missing is None else missing, shape)
        # Derived copies by SNP and sample; 0 where missing.
        self.dosages = np.column_stack([sample.is_derived(haplotypes).sum(axis=1) for sample in samples])
        self.dosages[self.missing[haplotypes.sites]] = 0

    def at(self, sites, columns=slice(None)):
        """For increasing sites, the derived base and the dosages (or MISSING) of a slice of the samples."""
        snp_sites = self.haplotypes.sites
        first, last = np.searchsorted(snp_sites, [sites[0], sites[-1] + 1])
        _, rows, snps = np.intersect1d(sites, snp_sites[first:last], assume_unique=True, return_indices=True)
        dosages = np.where(self.missing[sites, columns], MISSING, 0)
        dosages[rows] += self.dosages[first + snps, columns]
        alts = np.full(len(sites), b".")
        alts[rows] = LETTERS[self.haplotypes.derived_bases[first + snps]]
        return alts, dosages


def random_missing(genome, samples, genotypes=0.0, sites=0.0, run_length=1, seed=0):
    """A mask that hides these shares of single genotypes and of whole sites, in runs of `run_length`."""
    rng = random_stream(seed, "missing")
    n_runs = -(-genome.length // run_length)
    whole_sites = rng.random(n_runs) < sites
    mask = np.column_stack([whole_sites | (rng.random(n_runs) < genotypes) for _ in samples])
    return np.repeat(mask, run_length, axis=0)[: genome.length]


def write_vcf(path, genotypes, variants_only=False):
    """Write every site, or only those where a called genotype has the derived allele."""
    genome, samples = genotypes.genome, genotypes.samples
    rng = random_stream(genotypes.seed, "vcf")

    def chunk(sites):
        alts, dosages = genotypes.at(sites)
        variant = (dosages > 0).any(axis=1)
        calls, depths, alt_depths, qualities = _calls(samples, dosages, rng)
        alt_text = np.where(variant[:, None], join(b",", digits(alt_depths)), b"")
        allele_depths = join(digits(depths - alt_depths), alt_text)
        cells = join(calls, b":", allele_depths, b":", digits(depths), b":", digits(qualities))
        quality = np.where(variant, digits(30 + 25 * alt_depths.sum(axis=1)), b".")
        return vcf.records(genome, sites, np.where(variant, alts, b"."), b"GT:AD:DP:GQ", cells, quality)

    if variants_only:
        variants = genotypes.haplotypes.sites[genotypes.dosages.any(axis=1)]
        chunks = (variants[rows] for rows in site_chunks(len(variants), len(samples)))
    else:
        chunks = site_chunks(genome.length, len(samples))
    return vcf.write_records(path, genome, samples, FORMATS, map(chunk, chunks))


def write_gvcfs(directory, genotypes, mean_block_length=100, suffix=".g.vcf.gz"):
    """Write a gVCF per sample. As in GATK's, missing stretches are reference blocks of depth 0."""
    genome, formats = genotypes.genome, FORMATS | {"MIN_DP": 1}
    paths = _paths(directory, genotypes.samples, suffix)
    for column, (path, sample) in enumerate(zip(paths, genotypes.samples, strict=True)):
        chunks = _gvcf_records(genotypes, column, mean_block_length)
        vcf.write_records(path, genome, [sample], formats, chunks, GVCF_HEADER)
    return paths


def write_callable_beds(directory, genotypes):
    """Write NAME.bed for each sample, with the intervals where it is not missing."""
    genome = genotypes.genome
    paths = _paths(directory, genotypes.samples, ".bed")
    for path, missing in zip(paths, genotypes.missing.T, strict=True):
        starts, ends = _runs(genome, missing)
        called = ~missing[starts]
        contigs, positions = genome.locate(starts[called])
        lengths = (ends - starts)[called]
        write_text(path, [lines(genome.names[contigs], digits(positions), digits(positions + lengths))])
    return paths


def write_alignment(path, genotypes, contig=None):
    """Write one contig, or all end to end, as records NAME_1, NAME_2, ...; a haploid's is just NAME."""
    genome, haplotypes = genotypes.genome, genotypes.haplotypes
    sites = genome.sites(contig)

    def records():
        for sample, missing in zip(genotypes.samples, genotypes.missing.T, strict=True):
            for copy, derived in enumerate(sample.is_derived(haplotypes).T, start=1):
                bases = genome.reference.copy()
                bases[haplotypes.sites[derived]] = haplotypes.derived_bases[derived]
                name = sample.name if sample.n_copies == 1 else f"{sample.name}_{copy}"
                yield fasta_record(name, np.where(missing[sites], b"N", LETTERS[bases[sites]]))

    return write_text(path, records())


def _paths(directory, samples, suffix):
    Path(directory).mkdir(parents=True, exist_ok=True)
    return [Path(directory, sample.name + suffix) for sample in samples]


def _runs(genome, missing, cuts=()):
    """Starts and ends of the stretches of one contig and one missingness, cut also before these sites."""
    changes = np.flatnonzero(missing[1:] != missing[:-1]) + 1
    bounds = np.unique(np.concatenate([genome.bounds, changes, *cuts]))
    return bounds[:-1], bounds[1:]


def _calls(samples, dosages, rng):
    """GT as text, and a plausible depth, ALT depth and quality, each by site and sample."""
    ploidies = np.array([sample.n_copies for sample in samples])
    kinds, kind_of_sample = np.unique(ploidies, return_inverse=True)
    spellings = np.zeros((len(kinds), kinds[-1] + 2), f"S{2 * kinds[-1] - 1}")
    for row, ploidy in zip(spellings, kinds, strict=True):
        row[: ploidy + 1] = ["/".join("0" * (ploidy - dosage) + "1" * dosage) for dosage in range(ploidy + 1)]
        row[MISSING] = "/".join("." * ploidy)
    # Choosing among ready-made depths is several times quicker than drawing each.
    depths = rng.choice(MIN_DEPTH + rng.poisson(MEAN_DEPTH - MIN_DEPTH, 1000), dosages.shape)
    depths *= dosages != MISSING
    alt_depths = np.zeros_like(depths)
    carriers = np.nonzero(dosages > 0)
    alt_depths[carriers] = rng.binomial(depths[carriers], dosages[carriers] / ploidies[carriers[1]])
    qualities = np.clip(3 * (depths - rng.integers(3, size=depths.shape)), 0, 99)
    return spellings[kind_of_sample, dosages], depths, alt_depths, qualities


def _gvcf_records(genotypes, column, mean_block_length):
    genome, sample = genotypes.genome, genotypes.samples[column]
    rng = random_stream(genotypes.seed, "gvcf", sample.name)
    variants = genotypes.haplotypes.sites[genotypes.dosages[:, column] > 0]
    quality_changes = rng.integers(genome.length, size=genome.length // mean_block_length)
    starts, ends = _runs(genome, genotypes.missing[:, column], [variants, variants + 1, quality_changes])
    for rows in site_chunks(len(starts), n_samples=1):
        alts, dosages = genotypes.at(starts[rows], slice(column, column + 1))
        calls, depths, alt_depths, qualities = _calls([sample], dosages, rng)
        depth_and_quality = join(digits(depths), b":", digits(qualities))
        allele_depths = join(digits(depths - alt_depths), b",", digits(alt_depths), b",0")
        variant_cells = join(calls, b":", allele_depths, b":", depth_and_quality)
        min_depths = np.minimum(depths, np.maximum(MIN_DEPTH, depths - 3))
        reference_call = "/".join("0" * sample.n_copies).encode()
        block_cells = join(reference_call, b":", depth_and_quality, b":", digits(min_depths))
        variant = dosages[:, 0] > 0
        yield vcf.records(
            genome,
            starts[rows],
            alts=np.where(variant, join(alts, b",<NON_REF>"), b"<NON_REF>"),
            keys=np.where(variant, b"GT:AD:DP:GQ", b"GT:DP:GQ:MIN_DP"),
            cells=np.where(variant[:, None], variant_cells, block_cells),
            quality=np.where(variant, digits(30 + 25 * alt_depths[:, 0]), b"."),
            info=np.where(variant, b".", join(b"END=", genome.coordinates(ends[rows] - 1)[1])),
        )
