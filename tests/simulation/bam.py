"""Simulated reads as sorted, indexed BAM files."""

import struct
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pysam

from .bgzf import write_bgzf
from .layout import DELETION, MATCH, PROPER_PAIR
from .reads import per_sample, simulate_reads
from .text import join

MAPPING_QUALITY = 60
FOUR_DIGITS = np.array([b"%04d" % number for number in range(10_000)])


@dataclass
class Bams:
    """The files and, by sample, the bases of quality 20 or more and the errors among them."""

    paths: list = field(default_factory=list)
    n_good_bases: list = field(default_factory=list)
    n_errors: list = field(default_factory=list)

    @property
    def error_rate(self):
        return sum(self.n_errors) / sum(self.n_good_bases)


def write_bams(directory, haplotypes, samples, sequencing, level=1):
    """Write NAME.bam and its index for each sample, given one Sequencing for all or one for each.

    Compression `level` 0 is the quickest, and 6 is that of real files.
    """
    Path(directory).mkdir(parents=True, exist_ok=True)
    bams = Bams()

    def chunks(sample, settings):
        yield _header(haplotypes.genome, sample.name)
        n_good_bases = n_errors = 0
        for reads in simulate_reads(haplotypes, sample, settings):
            n_good_bases += int(reads.n_good_bases)
            n_errors += int(reads.n_errors)
            yield _records(haplotypes.genome, sample.name, reads)
        bams.n_good_bases.append(n_good_bases)
        bams.n_errors.append(n_errors)

    for sample, settings in per_sample(samples, sequencing):
        path = Path(directory, f"{sample.name}.bam")
        write_bgzf(path, chunks(sample, settings), level)
        pysam.index(str(path))
        bams.paths.append(path)
    return bams


def _header(genome, sample_name):
    def sized(data):
        return struct.pack("<i", len(data)) + data

    contigs = genome.contigs.items()
    text = "@HD\tVN:1.6\tSO:coordinate\n"
    text += "".join(f"@SQ\tSN:{name}\tLN:{length}\n" for name, length in contigs)
    text += f"@RG\tID:{sample_name}\tSM:{sample_name}\tPL:ILLUMINA\n"
    references = b"".join(sized(f"{name}\0".encode()) + struct.pack("<i", length) for name, length in contigs)
    return b"BAM\1" + sized(text.encode()) + struct.pack("<i", len(contigs)) + references


def _records(genome, read_group, reads):
    """Encode reads as fixed-width records with room for three CIGAR operations, then cut out the unused."""
    layout = reads.layout
    contigs, positions = genome.locate(layout["start"])
    paired = layout["flag"] & PROPER_PAIR > 0
    lengths = np.column_stack([layout["before"], layout["event_length"], layout["after"]])
    cigars = lengths << 4 | np.where([False, True, False], layout["event"][:, None], MATCH)
    n_operations = np.count_nonzero(lengths, axis=1)
    n_bases = lengths.sum(axis=1) - layout["event_length"] * (layout["event"] == DELETION)
    names = _names(layout["fragment"])
    fields = {
        "size": ("<i4", 0),
        "contig": ("<i4", contigs),
        "position": ("<i4", positions),
        "name_length": ("u1", names.itemsize),
        "mapping_quality": ("u1", MAPPING_QUALITY),
        "bin": ("<u2", _bins(positions, positions + layout["end"] - layout["start"] - 1)),
        "n_operations": ("<u2", n_operations),
        "flag": ("<u2", layout["flag"]),
        "read_length": ("<i4", n_bases),
        "mate_contig": ("<i4", np.where(paired, contigs, -1)),
        "mate_position": ("<i4", np.where(paired, layout["mate_start"] - genome.bounds[contigs], -1)),
        "template_length": ("<i4", layout["template_length"]),
        "name": (names.dtype, names),
        "cigar": ("<u4", cigars),
        "bases": ("u1", _pack(reads.bases)),
        "qualities": ("u1", reads.qualities),
        "tags": ("u1", np.frombuffer(f"RGZ{read_group}\0".encode(), np.uint8)[None]),
    }
    records = np.empty(len(layout), [(name, kind, np.shape(data)[1:]) for name, (kind, data) in fields.items()])
    for name, (_, data) in fields.items():
        records[name] = data
    keep = np.ones((len(records), records.itemsize), bool)
    cigar_offset = records.dtype.fields["cigar"][1]
    keep[:, cigar_offset : cigar_offset + 12] = np.repeat(lengths > 0, 4, axis=1)
    records["size"] = records.itemsize - 4 - 4 * (3 - n_operations)
    if np.any(n_bases < reads.bases.shape[1]):
        for name, used in ("bases", (n_bases + 1) // 2), ("qualities", n_bases):
            offset, room = records.dtype.fields[name][1], records[name].shape[1]
            keep[:, offset : offset + room] = np.arange(room) < used[:, None]
            records["size"] -= room - used
    return records.view(np.uint8)[keep.ravel()]


def _names(fragments):
    """Unique names whose last digits are scrambled, as the flow cell's coordinates are in a sorted file."""
    scrambled = fragments * 61_803_399 % 10**8
    tile, x, y = FOUR_DIGITS[[fragments // 10**8, scrambled // 10**4, scrambled % 10**4]]
    return join(b"SIM:1:FLOWCELL:1:", tile, b":", x, b":", y, b"\0")


def _pack(bases):
    """Two bases to a byte, with A, C, G and T as 1, 2, 4 and 8."""
    nibbles = np.uint8(1) << bases
    packed = nibbles[:, ::2] * np.uint8(16)
    packed[:, : bases.shape[1] // 2] |= nibbles[:, 1::2]
    return packed


def _bins(first, last):
    """The smallest bin of the BAM index that holds each read."""
    bins = np.zeros_like(first)
    for level in range(1, 6):
        shift = 29 - 3 * level
        bins = np.where(first >> shift == last >> shift, (8**level - 1) // 7 + (first >> shift), bins)
    return bins
