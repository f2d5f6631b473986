"""Tells an input's format from its content. A new format is a `Source` in a module of its own, and a line here."""

import pkgutil
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wattcli.base.errors import InputError
from wattcli.readers.files.streams import Stream
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import Source

_START_BYTES = 64  # in which a signature is looked for
_LINE_BYTES = 1 << 18  # from which the first lines are taken
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_TABLE_SIGNATURE = b"#wattcli-table\t"
_SYNC_LINE = re.compile(rb"[^\t]+\t\d+\t[^\t]\t(?:-\t)*(?:(?:[\d.]+:){5}|-$)")
_PILEUP_LINE = re.compile(rb"[^\t]+\t\d+\t[^\t]\t\d+(?:\t|$)")
_SAM_LINE = re.compile(rb"[^\t]+\t\d+\t[^\t]+\t\d+\t\d+\t(?:\*|(?:\d+[MIDNSHP=X])+)\t")
# The signatures of files that are given by mistake, and what to tell the user.
_MISTAKEN = {
    rb"PK\x03\x04": "a zip archive; if it is a shard file, give it to wattcli merge",
    rb"(BAI|CSI|TBI)\x01|-?\d+(\t\d+){5}\n": "an index; give only the data file, beside which its index is found",
    rb"\xff\xfe|\xfe\xff": "UTF-16 text, as PowerShell writes it; convert it with iconv -f UTF-16 -t UTF-8",
    rb"[\t -~]*\r[ -~]": "its lines end in CR alone; convert it with tr '\\r' '\\n'",
}


@dataclass(frozen=True)
class Format:
    """An input format, and how to recognise it: by a signature or, if it has none, by its first lines."""

    name: str
    source: str  # "module:Class" within this package; imported only when the format is met, to keep the start quick
    signature: bytes | None = None  # a regular expression for the first bytes, after decompression
    fits_lines: Callable[[Sequence[bytes]], bool] | None = None  # is given at least one line, and no comments


def _is_sync(lines: Sequence[bytes]) -> bool:
    return any(_SYNC_LINE.match(line) for line in lines[:2])  # the first may be a header without its "#"


def _is_pileup(lines: Sequence[bytes]) -> bool:
    # A SAM record on a contig with a one-letter name starts just as a pileup line does.
    return bool(_PILEUP_LINE.match(lines[0])) and not _SAM_LINE.match(lines[0]) and not _is_sync(lines)


FORMATS = (
    Format("BAM", "alignments.bam:Bam", signature=rb"BAM\x01"),
    Format("CRAM", "alignments.cram:Cram", signature=rb"CRAM([\x00-\x08]|\Z)"),
    Format("SAM", "alignments.bam:Sam", signature=rb"@(HD|SQ|RG|PG|CO)\t"),
    Format("mpileup", "text.pileup:Pileup", fits_lines=_is_pileup),
    Format("sync", "text.sync:Sync", fits_lines=_is_sync),
    Format("VCF", "variants.vcf:Vcf", signature=rb"##fileformat=VCF|#CHROM\tPOS\tID\t"),
    Format("BCF", "variants.vcf:Bcf", signature=rb"BCF[\x02\x04]"),
    Format("FASTA", "text.fasta:Fasta", signature=rb"\s*>"),
)


def is_table(stream: Stream) -> bool:
    """Whether `stream` holds a stored depth table. Nothing is taken from it."""
    return stream.peek(len(_TABLE_SIGNATURE)) == _TABLE_SIGNATURE


def open_source(path: str, stream: Stream, settings: ReaderSettings) -> Source:
    """Recognises an input's format and reads its header.

    Args:
        path: The input as the user gave it; "-" is standard input.
        stream: Its bytes, from the start.
        settings: The options that bear on reading.

    Raises:
        InputError: It is empty or in none of `FORMATS`, or its header is damaged.
    """
    if stream.peek(len(_BYTE_ORDER_MARK)) == _BYTE_ORDER_MARK:
        stream.take(len(_BYTE_ORDER_MARK))
    source_class: type[Source] = pkgutil.resolve_name(f"{__package__}.{_recognise(stream).source}")
    return source_class.from_stream(path, stream, settings)


def _recognise(stream: Stream) -> Format:
    start = stream.peek(_START_BYTES)
    if not start.strip():
        raise InputError(f"{stream.name}: the input is empty")
    if is_table(stream):
        raise InputError(f"{stream.name}: a depth table can only be the one input of wattcli theta, without --shard")
    for signature, advice in _MISTAKEN.items():
        if re.match(signature, start):
            raise InputError(f"{stream.name}: {advice}")

    for format in FORMATS:
        if format.signature and re.match(format.signature, start):
            return format

    is_binary = b"\0" in start
    lines = [] if is_binary else [line for line in stream.peek_lines(_LINE_BYTES) if not line.startswith(b"#")]
    for format in FORMATS:
        if lines and format.fits_lines and format.fits_lines(lines):
            return format
    raise InputError(f"{stream.name}: {_why_unreadable(lines)}")


def _why_unreadable(lines: Sequence[bytes]) -> str:
    if len(lines) > 2 and lines[0].startswith(b"@") and lines[2].startswith(b"+"):
        return "FASTQ; the reads must first be aligned and sorted"
    if lines and _SAM_LINE.match(lines[0]):
        return "SAM without its header; use samtools view -h"
    names = ", ".join(format.name for format in FORMATS)
    may_list_files = bool(lines) and b"." in lines[0]
    hint = "; for a list of files or a sample sheet, use --samples" if may_list_files else ""
    return f"not {names} or a depth table{hint}"
