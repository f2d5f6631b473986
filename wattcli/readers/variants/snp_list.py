"""The positions that a VCF or BCF lists as SNPs, for --snps."""

import os
from array import array
from collections.abc import Iterator

import numpy as np

from wattcli.errors import InputError
from wattcli.genome import Intervals
from wattcli.limits import MAX_POSITION
from wattcli.readers.files.streams import Stream, as_text, open_stream

Site = tuple[str, int, str, list[str], bool]  # contig, position, REF, ALT, whether it passed


def read_snp_list(path: str) -> tuple[Intervals, Intervals]:
    """The substitutions that passed their filters, and those that failed."""
    stream = open_stream(path)
    if not stream.peek(16).startswith((b"BCF\2", b"##fileformat=VCF", b"#CHROM\t")):
        raise InputError(f"{stream.name}: --snps takes a VCF or BCF file")
    found: tuple[tuple[list[str], array[int]], ...] = (([], array("q")), ([], array("q")))
    names: dict[str, str] = {}
    for contig, position, ref, alts, passed in _binary(path) if stream.peek(3) == b"BCF" else _text(stream):
        contigs, positions = found[not passed]
        substitutions = (alt.upper() for alt in alts if len(alt) == len(ref) and alt.isalpha())
        changes = (zip(ref.upper(), alt, strict=False) for alt in substitutions)
        for offset in {i for pairs in changes for i, (old, new) in enumerate(pairs) if old != new and new in "ACGT"}:
            contigs.append(names.setdefault(contig, contig))
            positions.append(position + offset)
    listed, failed = (Intervals(contigs, np.array(at, np.int64), np.array(at, np.int64) + 1) for contigs, at in found)
    return listed, failed


def _text(stream: Stream) -> Iterator[Site]:
    for number, line in enumerate(stream.lines(), 1):
        if line and not line.startswith(b"#"):
            fields = [as_text(field) for field in line.split(b"\t", 7)[:7]]
            if len(fields) < 7 or not (
                fields[1].isdecimal() and len(fields[1]) < 13 and int(fields[1]) <= MAX_POSITION
            ):
                raise InputError(f"{stream.name}, line {number}: not a VCF record")
            if int(fields[1]):
                contig, position, _, ref, alts, _, filters = fields
                yield contig, int(position) - 1, ref, alts.split(","), filters in (".", "PASS")


def _binary(path: str) -> Iterator[Site]:
    import pysam

    pysam.set_verbosity(0)
    if not os.path.isfile(path):
        raise InputError(f"{path}: --snps reads BCF from a file only; pipe it in as VCF")
    try:
        with pysam.VariantFile(os.path.abspath(path), drop_samples=True) as records:
            for record in records:
                passed = all(name == "PASS" for name in record.filter)
                yield record.contig, record.start, record.ref or "", list(record.alts or ()), passed
    except (OSError, ValueError):
        raise InputError(f"{path}: the BCF file is damaged") from None
