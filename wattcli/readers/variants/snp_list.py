"""The positions that a VCF or BCF lists as SNPs, for --snps."""

import os
import sys
from array import array
from collections.abc import Iterator

import numpy as np

from wattcli.base.errors import InputError
from wattcli.base.genome import Intervals
from wattcli.base.limits import MAX_POSITION
from wattcli.readers.files.streams import Stream, as_text, open_stream

_Record = tuple[str, int, str, list[str], bool]  # contig, position from 0, REF, ALT, whether it passed
_SIGNATURES = (b"BCF\2", b"##fileformat=VCF", b"#CHROM\t")
_FIELDS = 7  # from CHROM to FILTER
_MAX_DIGITS = 12  # of a position


def read_snp_list(path: str) -> tuple[Intervals, Intervals]:
    """Return the sites of the substitutions that passed their filters, and those of the ones that failed.

    Args:
        path: A VCF or BCF file, or a pipe of VCF. Its samples are ignored.

    Raises:
        InputError: It is of another format, or is damaged.
    """
    stream = open_stream(path)
    if not stream.peek(max(map(len, _SIGNATURES))).startswith(_SIGNATURES):
        raise InputError(f"{stream.name}: --snps takes a VCF or BCF file")
    records = _bcf_records(path) if stream.peek(3) == b"BCF" else _vcf_records(stream)
    listed, failed = _Sites(), _Sites()
    for contig, position, ref, alts, passed in records:
        sites = listed if passed else failed
        for offset in _substituted_offsets(ref, alts):
            sites.contigs.append(sys.intern(contig))  # one string for all of a contig's sites
            sites.positions.append(position + offset)
    return listed.intervals(), failed.intervals()


class _Sites:
    """A growing list of single sites."""

    def __init__(self) -> None:
        self.contigs: list[str] = []
        self.positions = array("q")

    def intervals(self) -> Intervals:
        starts = np.array(self.positions, np.int64)
        return Intervals(self.contigs, starts, starts + 1)


def _substituted_offsets(ref: str, alts: list[str]) -> set[int]:
    """The offsets into REF at which an ALT of the same length has another base."""
    if _are_codes(ref, alts):
        return {0}
    offsets = set()
    for alt in alts:
        if len(alt) == len(ref) and alt.isalpha():
            for offset, (old, new) in enumerate(zip(ref.upper(), alt.upper(), strict=False)):
                if old != new and new in "ACGT":
                    offsets.add(offset)
    return offsets


def _are_codes(ref: str, alts: list[str]) -> bool:
    """Whether the alleles of a SNP are numbers, or A and B, as simulators and arrays write them."""
    return bool(alts) and (all(allele.isdecimal() for allele in (ref, *alts)) or {ref, *alts} == {"A", "B"})


def _is_position(text: str) -> bool:
    return text.isdecimal() and len(text) <= _MAX_DIGITS and int(text) <= MAX_POSITION


def _vcf_records(stream: Stream) -> Iterator[_Record]:
    for number, line in enumerate(stream.lines(), 1):
        if not line or line.startswith(b"#"):
            continue
        fields = [as_text(field) for field in line.split(b"\t", _FIELDS)[:_FIELDS]]
        if len(fields) < _FIELDS or not _is_position(fields[1]):
            raise InputError(f"{stream.name}, line {number}: not a VCF record")
        contig, position, _, ref, alts, _, filters = fields
        if int(position) > 0:  # 0 stands for a telomere
            yield contig, int(position) - 1, ref, alts.split(","), filters in (".", "PASS")


def _bcf_records(path: str) -> Iterator[_Record]:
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
