"""Small read files made by hand, and what the readers make of them site by site."""

import subprocess
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pysam

from tests.helpers.jobs import prepared
from wattcli import Options
from wattcli.base.genome import POSITION, SHIFT

MPILEUP_OPTIONS = ("-B", "-q20", "-Q20", "-d", "100000", "--ff", "UNMAP,SECONDARY,QCFAIL,DUP,SUPPLEMENTARY")


@dataclass(frozen=True)
class Read:
    """Positions are 1-based, as in SAM."""

    position: int
    bases: str
    cigar: str = ""
    qualities: str = ""
    contig: str = "c"
    name: str = "read"
    flag: int = 0
    mapping_quality: int = 60
    mate: int = 0
    tags: tuple[str, ...] = ()

    def __str__(self):
        cigar, qualities = self.cigar or f"{len(self.bases)}M", self.qualities or "I" * len(self.bases)
        place = (self.contig, self.position, self.mapping_quality, cigar, "=" if self.mate else "*", self.mate, 0)
        return "\t".join(map(str, (self.name, self.flag, *place, self.bases, qualities, *self.tags))) + "\n"


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def write_reads(path, reads, contigs=None, header="", index=False):
    """SAM, or BAM if the name ends so, with the reads in the order given."""
    lines = [f"@SQ\tSN:{name}\tLN:{length}\n" for name, length in (contigs or {"c": 100}).items()]
    text = "".join([*lines, header, *map(str, reads)])
    if path.suffix != ".bam":
        return write(path, text)
    with (
        pysam.AlignmentFile(write(path.with_suffix(".text"), text)) as sam,
        pysam.AlignmentFile(path, "wb", template=sam) as bam,
    ):
        for read in sam:
            bam.write(read)
    if index:
        pysam.index(str(path))
    return path


def bundled_mpileup(path, *arguments):
    pysam.mpileup(*MPILEUP_OPTIONS, "-o", str(path), *map(str, arguments), catch_stdout=False)
    return path


def installed_mpileup(path, *arguments):
    subprocess.run(["samtools", "mpileup", *MPILEUP_OPTIONS, "-o", path, *arguments], check=True, capture_output=True)
    return path


def counted(*paths, **options):
    """Bases by (contig, 1-based position, letter), and depths by (contig, position, sample number)."""
    paths = [str(path) for path in paths]
    job = prepared(paths, Options(min_count=1, **options), False)
    bases, depths = Counter(), Counter()
    for block in job.merger.blocks():
        for found, array, labels in ((bases, block.bases[0], "ACGT"), (depths, block.depths, range(len(block.depths)))):
            rows, columns = np.nonzero(array)
            for row, key, count in zip(
                rows.tolist(), block.keys[columns].tolist(), array[rows, columns].tolist(), strict=True
            ):
                found[job.inputs.genome.names[key >> SHIFT], (key & POSITION) + 1, labels[row]] += count
    return bases, depths


def columns(*paths, **options):
    """The sorted letters at each position of a single contig."""
    letters = {}
    for (_, position, letter), count in sorted(counted(*paths, **options)[0].items()):
        letters[position] = letters.get(position, "") + letter * count
    return letters


def counts_of(result):
    return result.n_sites, result.n_snps, result.false_snps, result.denominator
