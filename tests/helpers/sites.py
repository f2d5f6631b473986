"""Small data sets of known base counts, and a naive computation of their rows, site by site."""

import math
import random
from collections import Counter
from functools import cache
from typing import NamedTuple

import pytest

from wattcli.counting import accumulate, layout
from wattcli.readers import block
from wattcli.run import from_table, to_table


def random_sites(lengths, samples=2, seed=0, covered=0.85, variable=0.3):
    """Each sample's bases at each covered (contig, 0-based position), with gaps both short and long."""
    rng, sites = random.Random(seed), {}
    for contig, length in lengths.items():
        gap = sorted(rng.randrange(length + 1) for _ in range(2)) if rng.random() < 0.5 else (0, 0)
        for position in range(length):
            alleles = rng.sample("ACGT", 2 if rng.random() < variable else 1)
            bases = ["".join(rng.choices(alleles, k=rng.randrange(6))) for _ in range(samples)]
            if any(bases) and rng.random() < covered and position not in range(*gap):
                sites[contig, position] = bases
    return sites


def write_sam(path, lengths, sites, names=("a", "b")):
    """Every base is a read of its own."""
    lines = [f"@SQ\tSN:{contig}\tLN:{length}" for contig, length in lengths.items()]
    lines += [f"@RG\tID:{name}\tSM:{name}" for name in names]
    for (contig, position), bases in sites.items():
        for name, own in zip(names, bases, strict=True):
            lines += [f"r\t0\t{contig}\t{position + 1}\t60\t1M\t*\t0\t0\t{base}\t?\tRG:Z:{name}" for base in own]
    return write(path, lines)


def write_pileup(path, sites):
    def columns(bases):
        return "\t".join(f"{len(own)}\t{own or '*'}\t{'?' * len(own) or '*'}" for own in bases)

    return write(path, [f"{contig}\t{at + 1}\tN\t{columns(bases)}" for (contig, at), bases in sites.items()])


def write(path, lines):
    text = "".join((line if isinstance(line, str) else "\t".join(map(str, line))) + "\n" for line in lines)
    path.write_text(text, encoding="utf-8")
    return path


@cache
def diploid_z(depths):
    """Z of unrelated diploids for a minimum count of 1: the harmonic number of the sequenced lineages, averaged."""
    chances = Counter({0: 1.0})
    for depth in filter(None, depths):
        before, chances, one_copy = chances, Counter(), 2.0 ** (1 - depth)
        for lineages, chance in before.items():
            chances[lineages + 1] += chance * one_copy
            chances[lineages + 2] += chance * (1 - one_copy)
    return sum(chance * sum(1 / k for k in range(1, lineages)) for lineages, chance in chances.items())


class Counts(NamedTuple):
    n_sites: int
    n_snps: int
    denominator: float


def count(sites, places, samples=None):
    """The counts of these places, for the samples of these numbers."""
    n_sites = n_snps = denominator = 0
    for place in set(places) & set(sites):
        bases = [own for number, own in enumerate(sites[place]) if samples is None or number in samples]
        n_sites += any(bases)
        n_snps += len(set("".join(bases))) > 1
        denominator += diploid_z(tuple(map(len, bases)))
    return Counts(n_sites, n_snps, denominator)


def stretch(contig, start, end):
    return [(contig, position) for position in range(start, end)]


def windows(start, end, window, step):
    """The last window is the first that reaches the end."""
    for first in range(start, end, step):
        yield first, min(first + window, end)
        if first + window >= end:
            return


def assert_rows(found, expected):
    """`expected` has a (contig, start, end, counts) for each row."""
    assert [(r.chrom, r.start, r.end, r.n_sites, r.n_snps) for r in found] == [
        (*place, *counts[:2]) for *place, counts in expected
    ]
    for row, (*_, counts) in zip(found, expected, strict=True):
        assert row.denominator == pytest.approx(counts.denominator, rel=1e-10)
        theta = counts.n_snps / counts.denominator if counts.denominator else math.nan
        assert row.theta_w == pytest.approx(theta, rel=1e-10, nan_ok=True)


def stream_in_crumbs(patch, sites=7):
    """Makes blocks, batches and runs of rows so small that little data cross every boundary."""
    make_canvas = block.Canvas.__init__

    def small_canvas(canvas, *arguments):
        make_canvas(canvas, *arguments)
        canvas.capacity = sites

    patch.setattr(block.Canvas, "__init__", small_canvas)
    patch.setattr(accumulate, "BATCH_SIZE", 1)
    patch.setattr(layout, "ROWS_AT_ONCE", 3)
    patch.setattr(to_table, "MOST_HELD", 200)
    patch.setattr(from_table, "DEPTHS_AT_ONCE", 1)
