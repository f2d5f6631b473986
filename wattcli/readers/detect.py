"""Tells an input's format from its content."""

import re

from wattcli.errors import InputError
from wattcli.readers.files.streams import Stream
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import Source

_SYNC = re.compile(rb"[^\t]+\t\d+\t[^\t]\t(?:[\d.]+:){5}")
_PILEUP = re.compile(rb"[^\t]+\t\d+\t[^\t]\t\d+(?:\t|$)")
_SAM_RECORD = re.compile(rb"[^\t]+\t\d+\t[^\t]+\t\d+\t\d+\t(?:\*|(?:\d+[MIDNSHP=X])+)\t")
_MISTAKEN = {
    rb"PK\x03\x04": "a zip archive; if it is a shard file, give it to wattcli merge",
    rb"(BAI|CSI|TBI)\x01|-?\d+(\t\d+){5}\n": "an index; give only the data file, beside which its index is found",
    rb"\xff\xfe|\xfe\xff": "UTF-16 text, as PowerShell writes it; convert it with iconv -f UTF-16 -t UTF-8",
    rb"[\t -~]*\r[ -~]": "its lines end in CR alone; convert it with tr '\\r' '\\n'",
}


def is_table(stream: Stream) -> bool:
    return stream.peek(15) == b"#wattcli-table\t"


def open_source(path: str, stream: Stream, settings: ReaderSettings) -> Source:
    """Each format's module is loaded only when it is met, to keep the start quick."""
    if stream.peek(3) == b"\xef\xbb\xbf":
        stream.take(3)
    start = stream.peek(64)
    if not start.strip():
        raise InputError(f"{stream.name}: the input is empty")
    if is_table(stream):
        raise InputError(f"{stream.name}: a depth table can only be the one input of wattcli theta, without --shard")
    for pattern, what in _MISTAKEN.items():
        if re.match(pattern, start):
            raise InputError(f"{stream.name}: {what}")
    if start.startswith(b"BAM\1") or re.match(rb"@(HD|SQ|RG|PG|CO)\t", start):
        from wattcli.readers.alignments.bam import Bam, Sam

        return (Bam if start.startswith(b"BAM") else Sam)(path, stream)
    if start.startswith(b"CRAM") and start[4:5] < b"\t":
        from wattcli.readers.alignments.cram import Cram

        return Cram(path, stream, settings.reference)
    if start.startswith((b"BCF\2", b"BCF\4", b"##fileformat=VCF", b"#CHROM\tPOS\tID\t")):
        from wattcli.readers.variants.vcf import Bcf, Vcf

        return (Bcf if start.startswith(b"BCF") else Vcf)(path, stream)
    if start.lstrip().startswith(b">"):
        from wattcli.readers.text.fasta import Fasta

        return Fasta(path, stream)
    lines = [] if b"\0" in start else [line for line in stream.peek_lines(1 << 18) if not line.startswith(b"#")]
    from wattcli.readers.text.site_lines import Pileup, Sync

    if len(lines) > 2 and lines[0].startswith(b"@") and lines[2].startswith(b"+"):
        raise InputError(f"{stream.name}: FASTQ; the reads must first be aligned and sorted")
    if any(_SYNC.match(line) for line in lines[:2]):
        return Sync(path, stream, settings)
    if lines and _SAM_RECORD.match(lines[0]):
        raise InputError(f"{stream.name}: SAM without its header; use samtools view -h")
    if lines and _PILEUP.match(lines[0]):
        return Pileup(path, stream, settings)
    hint = "; for a list of files or a sample sheet, use --samples" if lines and b"." in lines[0] else ""
    raise InputError(f"{stream.name}: not BAM, CRAM, SAM, mpileup, sync, VCF, BCF, FASTA or a depth table{hint}")
