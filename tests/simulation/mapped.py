"""Read pairs mapped by bwa to a reference that has diverged from the sampled population.

    study = MappedStudy(("individuals", 10), depth=4, paralogs=0.08).made(directory)
    study.paths, study.sheet, study.reference, study.haplotypes.truth()

The population has indels of its own, and may have second copies of stretches that the reference holds once.
Studies that differ only in `paralogs` or `gc_bias` share their haplotypes.
"""

import os
import shutil
import subprocess
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pysam
from numpy.lib.stride_tricks import sliding_window_view

from .designs import Design, write_sheet
from .genome import LETTERS, Genome, write_reference
from .haplotypes import Haplotypes, simulate_haplotypes
from .reads import Sequencing, called_bases
from .seeds import random_stream
from .text import digits, join, write_text

CACHE_VARIABLE = "WATTCLI_MAPPED_CACHE"  # names a folder in which studies are kept, so that each is mapped once
READ_LENGTH = 100
FRAGMENT_MEAN, FRAGMENT_SD = 300, 50
ERROR_SCALE = 3
LOCUS_LENGTH = 1000
INDELS_PER_SUBSTITUTION = 0.15
MEAN_INDEL_LENGTH = 3
PARALOG_LENGTH = 2000
PARALOG_DIVERGENCE = 0.01, 0.06  # the copies are spread evenly over this range
ISOCHORE_LENGTH = 1000
GC_RANGE = 0.25, 0.65  # of the isochores


class Mapped(NamedTuple):
    paths: list  # an indexed BAM for each sample
    sheet: Path
    reference: Path
    samples: list
    haplotypes: Haplotypes  # the true SNPs at their places on the reference, without those of the second copies
    collapsed: np.ndarray  # by site of the reference: whether the population has a second copy of it


@dataclass(frozen=True)
class MappedStudy:
    samples: tuple  # a method of Design, and its arguments
    depth: float  # the mean for each sample
    length: int = 300_000
    theta: float = 0.005
    divergence: float = 0.01  # substitutions per site between the reference and the population's ancestor
    indels: float = INDELS_PER_SUBSTITUTION  # within the population and against the reference alike
    paralogs: float = 0.0  # the share of the reference that has a second copy
    gc_bias: float = 0.0  # depth goes as exp(−gc_bias × GC share); 3 makes it vary threefold
    seed: int = 0

    def made(self, directory):
        """Writes the files under `directory`, or finds them in the cache if there is one."""
        population = _Population(self)
        folder = Path(os.environ.get(CACHE_VARIABLE) or directory, f"mapped-{zlib.crc32(repr(self).encode()):08x}")
        if not folder.is_dir():
            folder.parent.mkdir(parents=True, exist_ok=True)
            unfinished = Path(tempfile.mkdtemp(dir=folder.parent))
            _write_files(unfinished, population)
            if folder.is_dir():  # another process was quicker
                shutil.rmtree(unfinished)
            else:
                unfinished.rename(folder)
        paths = [folder / f"{sample.name}.bam" for sample in population.samples]
        files = paths, folder / "samples.tsv", folder / "reference.fa"
        return Mapped(*files, population.samples, population.on_reference(), population.collapsed())


class _Indels(NamedTuple):
    sites: np.ndarray
    lengths: np.ndarray  # negative for a deletion, which starts at the site; an insertion repeats what follows

    @classmethod
    def at(cls, sites, rng):
        return cls(sites, rng.geometric(1 / MEAN_INDEL_LENGTH, len(sites)) * rng.choice([-1, 1], len(sites)))

    def sources(self, length, carried=slice(None)):
        """The site that each base comes from, in a sequence that has these indels."""
        pieces, done = [], 0
        for site, change in zip(self.sites[carried].tolist(), self.lengths[carried].tolist(), strict=True):
            if site >= done:
                pieces.append(np.arange(done, min(site + max(change, 0), length)))
                done = site - min(change, 0)
        return np.concatenate([*pieces, np.arange(done, length)])


class _Locus:
    """An ancestral sequence with its SNPs and indels, which share their genealogies."""

    def __init__(self, ancestor, study, n_haplotypes, purpose):
        rng = random_stream(study.seed, "locus", purpose)
        genome = Genome(len(ancestor))
        genome.reference = ancestor
        rate = study.theta * (1 + study.indels)
        changes = simulate_haplotypes(genome, n_haplotypes, rate, locus_length=LOCUS_LENGTH, seed=rng.integers(2**31))
        is_snp = rng.random(len(changes.sites)) < 1 / (1 + study.indels)
        self.snps = Haplotypes(
            genome, changes.sites[is_snp], changes.derived_bases[is_snp], changes.is_derived[is_snp], None
        )
        self.indels, self.has_indel = _Indels.at(changes.sites[~is_snp], rng), changes.is_derived[~is_snp]

    def sequence(self, haplotype):
        bases = self.snps.genome.reference.copy()
        derived = self.snps.is_derived[:, haplotype]
        bases[self.snps.sites[derived]] = self.snps.derived_bases[derived]
        return bases[self.indels.sources(len(bases), self.has_indel[:, haplotype])]


class _Population:
    def __init__(self, study):
        self.study = study
        rng = random_stream(study.seed, "population")
        ancestor = _with_isochores(study.length, rng)
        method, *arguments = study.samples
        design = getattr(Design(Genome(study.length), study.seed, segment_length=study.length), method)(*arguments)
        self.samples = design.samples
        self.loci = [_Locus(ancestor, study, design.n_haplotypes, "single")]

        self.sources, bases = _diverged(ancestor, study.divergence, study.indels, rng)
        self.reference = Genome(len(bases))
        self.reference.reference = bases

        n_copied = round(study.paralogs * study.length / PARALOG_LENGTH)
        self.copied = PARALOG_LENGTH * rng.choice(study.length // PARALOG_LENGTH, n_copied, replace=False)
        if n_copied:
            copies = [
                _diverged(ancestor[start : start + PARALOG_LENGTH], divergence, study.indels, rng)[1]
                for start, divergence in zip(self.copied, np.linspace(*PARALOG_DIVERGENCE, n_copied), strict=True)
            ]
            self.loci.append(_Locus(np.concatenate(copies), study, design.n_haplotypes, "copies"))

    def on_reference(self):
        snps = self.loci[0].snps
        places = np.full(self.study.length, -1)
        places[self.sources] = np.arange(len(self.sources))
        sites = places[snps.sites]
        kept = np.argsort(sites)[np.count_nonzero(sites < 0) :]
        return Haplotypes(self.reference, sites[kept], snps.derived_bases[kept], snps.is_derived[kept], None)

    def collapsed(self):
        return np.isin(self.sources // PARALOG_LENGTH * PARALOG_LENGTH, self.copied)

    def fastq(self, sample):
        """Yields the sample's read pairs as interleaved FASTQ, a chromosome copy at a time."""
        for number, locus in enumerate(self.loci):
            rng = random_stream(self.study.seed, "pairs", sample.name, number)
            for copy, haplotype in enumerate(sample.founders[0]):
                depth = self.study.depth / sample.n_copies
                templates = _pairs(locus.sequence(haplotype), depth, self.study.gc_bias, rng)
                bases, qualities = called_bases(templates, Sequencing(depth, READ_LENGTH, ERROR_SCALE), rng)
                names = join(f"@{sample.name}.{number}.{copy}.".encode(), digits(np.arange(len(bases)) // 2))
                letters, scores = (array.view(f"S{READ_LENGTH}")[:, 0] for array in (LETTERS[bases], qualities + 33))
                yield join(names, b"\n", letters, b"\n+\n", scores, b"\n").tobytes().replace(b"\0", b"")


def _with_isochores(length, rng):
    gc_shares = np.repeat(rng.uniform(*GC_RANGE, -(-length // ISOCHORE_LENGTH)), ISOCHORE_LENGTH)[:length]
    strong, weak = rng.choice(np.uint8([1, 2]), length), rng.choice(np.uint8([0, 3]), length)
    return np.where(rng.random(length) < gc_shares, strong, weak)


def _diverged(bases, divergence, indels, rng):
    """A descendant of the sequence: the site that each of its bases comes from, and the bases."""
    changes = rng.choice(np.uint8([1, 2, 2, 3]), len(bases)) * (rng.random(len(bases)) < divergence)
    sources = _Indels.at(np.flatnonzero(rng.random(len(bases)) < divergence * indels), rng).sources(len(bases))
    return sources, (bases ^ changes)[sources]


def _pairs(sequence, depth, gc_bias, rng):
    """The true bases of read pairs, as they leave the sequencer: each first read, then its mate."""
    longest = FRAGMENT_MEAN + 4 * FRAGMENT_SD
    gc_before = np.concatenate([[0], np.cumsum((sequence == 1) | (sequence == 2))])
    gc_shares = (gc_before[FRAGMENT_MEAN:] - gc_before[:-FRAGMENT_MEAN]) / FRAGMENT_MEAN
    weights = np.exp(-gc_bias * gc_shares)
    count = rng.poisson(depth * len(sequence) / (2 * READ_LENGTH))
    starts = rng.choice(len(weights), count, p=weights / weights.sum())
    lengths = rng.normal(FRAGMENT_MEAN, FRAGMENT_SD, count).clip(READ_LENGTH, longest).astype(int)
    ends = np.minimum(starts + lengths, len(sequence))
    windows = sliding_window_view(sequence, READ_LENGTH)
    pairs = np.stack([windows[starts], 3 - windows[ends - READ_LENGTH, ::-1]], axis=1)
    swapped = rng.random(count) < 0.5
    pairs[swapped] = pairs[swapped, ::-1]
    return pairs.reshape(-1, READ_LENGTH)


def _write_files(folder, population):
    reference = write_reference(folder / "reference.fa", population.reference)
    subprocess.run(["bwa", "index", reference], check=True, capture_output=True)
    paths = []
    for sample in population.samples:
        fastq, sam, bam = (folder / f"{sample.name}.{suffix}" for suffix in ("fastq", "sam", "bam"))
        write_text(fastq, population.fastq(sample))
        group = rf"@RG\tID:{sample.name}\tSM:{sample.name}"
        subprocess.run(["bwa", "mem", "-p", "-R", group, "-o", sam, reference, fastq], check=True, capture_output=True)
        pysam.sort("-l", "1", "-o", str(bam), str(sam))
        pysam.index(str(bam))
        fastq.unlink()
        sam.unlink()
        paths.append(bam)
    write_sheet(folder / "samples.tsv", population.samples, paths)
