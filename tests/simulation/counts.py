"""Base counts taken straight from the simulated reads, and the formats that hold counts."""

import numpy as np

from . import vcf
from .genome import LETTERS
from .reads import MIN_QUALITY, per_sample, simulate_reads
from .text import columns, digits, join, join_rows, lines, site_chunks, write_text

SPELLINGS = {"AD": {"AD": "R"}, "RO/AO": {"RO": 1, "AO": "A"}, "RD/AD": {"RD": 1, "AD": "A"}}


def count_bases(haplotypes, samples, sequencing):
    """Counts by site, sample and base (A, C, G, T) of the bases of quality 20 or more in `write_bams`.

    The result takes 16 bytes per site and sample.
    """
    counts = np.zeros((haplotypes.genome.length, len(samples), 4), np.int32)
    for column, (sample, settings) in enumerate(per_sample(samples, sequencing)):
        if settings.messy or settings.library:
            raise ValueError("only plain single-end reads can be counted")
        for reads in simulate_reads(haplotypes, sample, settings):
            starts = reads.layout["start"]
            stretch = counts[starts[0] : reads.layout["end"][-1], column]
            cells = 4 * ((starts - starts[0])[:, None] + np.arange(settings.read_length)) + reads.bases
            stretch += np.bincount(cells[reads.qualities >= MIN_QUALITY], minlength=stretch.size).reshape(-1, 4)
    return counts


def write_sync(path, genome, counts):
    """Write PoPoolation's A:T:C:G:N:del counts for every site, covered or not, without a header."""

    def chunk(sites):
        a, c, g, t = np.moveaxis(digits(counts[sites]), 2, 0)
        cells = join(a, b":", t, b":", c, b":", g, b":0:0")
        return lines(*genome.coordinates(sites), LETTERS[genome.reference[sites]], columns(cells))

    return write_text(path, map(chunk, site_chunks(genome.length, counts.shape[1])))


def write_allele_depth_vcf(path, genome, samples, counts, spelling="AD"):
    """Write every site, with each base that any sample shows as an allele, and naive diploid calls.

    `spelling` is "AD", "RO/AO" or "RD/AD". In the last two, the ALT-only field is "." where there is no ALT.
    """
    formats = {"GT": 1, "DP": 1} | SPELLINGS[spelling]

    def chunk(sites):
        bases, listed = _alleles(genome.reference[sites], counts[sites])
        depths = np.take_along_axis(counts[sites], bases[:, None], axis=2)
        alts = _comma_list(LETTERS[bases[:, 1:]], listed[:, 1:])
        text, listed = digits(depths), listed[:, None]
        if spelling == "AD":
            allele_depths = _comma_list(text, listed)
        else:
            allele_depths = join(text[..., 0], b":", _comma_list(text[..., 1:], listed[..., 1:]))
        cells = join(_naive_calls(depths), b":", digits(depths.sum(axis=2)), b":", allele_depths)
        return vcf.records(genome, sites, alts, ":".join(formats).encode(), cells)

    chunks = map(chunk, site_chunks(genome.length, len(samples)))
    return vcf.write_records(path, genome, samples, formats, chunks)


def _alleles(reference, counts):
    """Each site's four bases, the reference first and the rest by depth, and which of them are alleles."""
    priority = counts.sum(axis=1)
    priority[np.arange(len(reference)), reference] = np.iinfo(priority.dtype).max
    bases = np.argsort(-priority, axis=1, kind="stable")
    return bases, np.take_along_axis(priority, bases, axis=1) > 0


def _comma_list(items, listed):
    """Join the listed items, which come first along the last axis; "." if there are none."""
    commas = np.array([b""] + [b","] * (items.shape[-1] - 1))
    return np.where(listed[..., 0], join_rows(np.where(listed, join(commas, items), b"")), b".")


def _naive_calls(depths):
    """The first and the last allele that a sample shows."""
    seen = depths > 0
    first, last = seen.argmax(axis=2), 3 - seen[..., ::-1].argmax(axis=2)
    return np.where(seen.any(axis=2), join(digits(first), b"/", digits(last)), b"./.")
