"""Contigs and their random reference sequence."""

import numpy as np
import pysam

from .seeds import random_stream
from .text import digits, write_text

# Bases are coded 0 to 3 in this order, so that XOR with 2 is a transition, and with 1 or 3 a transversion.
LETTERS = np.array([b"A", b"C", b"G", b"T"])
FASTA_WIDTH = 60


class Genome:
    """Contigs laid end to end. A *site* is a 0-based index into that one long sequence.

    `contigs` maps names to lengths, or is the length of a single contig, chr1.
    """

    def __init__(self, contigs, seed=0):
        self.contigs = contigs if isinstance(contigs, dict) else {"chr1": contigs}
        self.names = np.array([name.encode() for name in self.contigs])
        self.bounds = np.cumsum([0, *self.contigs.values()])
        self.length = int(self.bounds[-1])
        self.reference = random_stream(seed, "reference").integers(4, size=self.length, dtype=np.uint8)

    @classmethod
    def scaffolds(cls, count, length, seed=0):
        return cls({f"scaffold{number}": length for number in range(1, count + 1)}, seed)

    def sites(self, contig=None, start=0, end=None):
        """The slice of sites for a 0-based half-open interval of a contig, or of the whole genome."""
        first, last = 0, self.length
        if contig is not None:
            index = list(self.contigs).index(contig)
            first, last = self.bounds[index : index + 2].tolist()
        return slice(min(first + start, last), last if end is None else min(first + end, last))

    def locate(self, sites):
        """The index of each site's contig, and its 0-based position there."""
        contigs = np.searchsorted(self.bounds, sites, side="right") - 1
        return contigs, sites - self.bounds[contigs]

    def coordinates(self, sites):
        """Contig names and 1-based positions, as text."""
        contigs, positions = self.locate(sites)
        return self.names[contigs], digits(positions + 1)


def fasta_record(name, letters):
    sequence = letters.tobytes()
    rows = (sequence[start : start + FASTA_WIDTH] for start in range(0, len(sequence), FASTA_WIDTH))
    return b"\n".join([f">{name}".encode(), *rows, b""])


def write_reference(path, genome):
    """Write the reference as FASTA, with its index."""
    sequences = np.split(LETTERS[genome.reference], genome.bounds[1:-1])
    path = write_text(path, map(fasta_record, genome.contigs, sequences))
    pysam.faidx(str(path))
    return path
