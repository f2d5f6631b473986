"""The coding sequences (CDS) that a GFF3 or GTF file describes."""

import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wattcli.base.errors import InputError
from wattcli.base.genome import POSITION
from wattcli.coding.genetic_codes import GENETIC_CODES, STANDARD
from wattcli.coding.owners import Owner, owners_of
from wattcli.sheets import gff
from wattcli.sheets.features import parse_span
from wattcli.sheets.intervals import recognise
from wattcli.sheets.text import Line, shown

NO_PHASE = -1
_CONTIG, _TYPE, _START, _END, _STRAND, _PHASE, _ATTRIBUTES = 0, 2, 3, 4, 6, 7, 8
_STRANDS = {"+": 1, "-": -1, ".": 0, "?": 0}
_PHASES = {"0": 0, "1": 1, "2": 2, ".": NO_PHASE}
_CODE = re.compile(r'(?:^|;)\s*transl_table[=\s]+"?([^";\s]*)')
_PSEUDOGENE = re.compile(r'(?:^|;)\s*pseudo[=\s]+"?true')

# One line of a CDS. Its start and end are 0-based and half-open, and its strand is 1, -1, or 0 if unknown.
SEGMENT = np.dtype(
    [
        (name, np.int64)
        for name in (
            "cds",
            "own_id",
            "contig",
            "start",
            "end",
            "strand",
            "phase",
            "code",
            "is_pseudo",
            "is_stop",
            "line",
        )
    ]
)
Segments = NDArray[np.void]


@dataclass(frozen=True)
class Annotation:
    """The coding sequences of the file at `path`.

    Attributes:
        contigs: the names that the segments' contig numbers stand for.
        segments: an array of `SEGMENT`. Each CDS's are together, from its 5' end to its 3' end.
        bounds: CDS number i has the segments from bounds[i] up to bounds[i + 1].
    """

    path: str
    contigs: list[str]
    segments: Segments
    bounds: NDArray[np.int64]


def read_annotation(path: str, genetic_code: int | None = None) -> Annotation:
    """Reads the CDS and stop_codon features of the GFF3 or GTF file at `path`.

    Args:
        path: The file, which may be compressed or a pipe.
        genetic_code: NCBI's number. With None, a CDS has that of its transl_table attribute, or else the standard one.

    Raises:
        InputError: The file is neither GFF3 nor GTF, has a faulty CDS line, or has no CDS.
    """
    opening = recognise(path)
    if opening.format != "GFF":
        raise InputError(f"{path}: this is a BED file; the annotation must be GFF3 or GTF, with CDS features")
    contigs: dict[str, int] = {}
    transcripts: dict[tuple[int, Owner], int] = {}  # by contig too, as X and Y may share a name
    own_ids: dict[str, int] = {}
    values = array("q")
    for line, fields in gff.records(_coding_lines(opening.passages), opening.delimiter):
        if fields[_TYPE] not in ("CDS", "stop_codon"):
            continue
        attributes = fields[_ATTRIBUTES]
        start, end = parse_span(line, fields[_START], fields[_END], least=1)
        strand, phase = _strand_and_phase(line, fields)
        code = genetic_code or _stated_code(line, attributes)
        is_pseudo = "pseudo" in attributes and bool(_PSEUDOGENE.search(attributes))
        contig_name, owners, own_id = owners_of(fields, is_pseudo)
        contig = contigs.setdefault(contig_name, len(contigs))
        span = min(start - 1, POSITION), min(end, POSITION)
        for owner in owners or [(line.place,)]:
            values.append(transcripts.setdefault((contig, owner), len(transcripts)))
            values.append(own_ids.setdefault(own_id, len(own_ids)))
            values.extend((contig, *span, strand, phase, code, is_pseudo, fields[_TYPE] != "CDS", line.number))
    del transcripts, own_ids
    segments = _with_stop_codons_joined(np.frombuffer(values, SEGMENT))
    del values
    if not len(segments):
        raise InputError(f"{path}: it has no CDS features, which say where the codons are")
    segments = _in_reading_order(_with_alternatives_apart(segments))
    firsts = np.flatnonzero(np.diff(segments["cds"], prepend=-1))
    return Annotation(path, list(contigs), segments, np.append(firsts, len(segments)))


def _coding_lines(passages: Iterable[Line]) -> Iterator[Line]:
    """The lines that may be coding features. Most of an annotation is not, and is passed over unparsed."""
    for passage in passages:
        for number, text in enumerate(passage.text.split("\n"), passage.number):
            if "CDS" in text or "stop_codon" in text or text.startswith(("##FASTA", ">")):
                yield Line(passage.path, number, text)


def _strand_and_phase(line: Line, fields: list[str]) -> tuple[int, int]:
    if fields[_STRAND] not in _STRANDS:
        raise line.error(f"the strand must be + or -, not {shown(fields[_STRAND])}")
    if fields[_PHASE] not in _PHASES:
        raise line.error(f"the phase must be 0, 1 or 2, not {shown(fields[_PHASE])}")
    return _STRANDS[fields[_STRAND]], _PHASES[fields[_PHASE]]


def _stated_code(line: Line, attributes: str) -> int:
    stated = "transl_table" in attributes and _CODE.search(attributes)
    if not stated:
        return STANDARD
    if not (stated[1].isdecimal() and int(stated[1][:9]) in GENETIC_CODES):
        raise line.error(f"transl_table {shown(stated[1])} is none of NCBI's genetic codes; give --genetic-code")
    return int(stated[1][:9])


def _with_stop_codons_joined(segments: Segments) -> Segments:
    """Keeps the stop_codon features that lie outside their CDS, as in GTF, and drops those within it, as in GFF3."""
    is_stop = segments["is_stop"].astype(bool)
    count = int(segments["cds"].max(initial=-1)) + 1
    starts, ends, own_ids = np.full(count, POSITION), np.zeros(count, np.int64), np.zeros(count, np.int64)
    cds = segments["cds"][~is_stop]
    np.minimum.at(starts, cds, segments["start"][~is_stop])
    np.maximum.at(ends, cds, segments["end"][~is_stop])
    own_ids[cds] = segments["own_id"][~is_stop]
    cds = segments["cds"]
    is_outside = (segments["end"] <= starts[cds]) | (segments["start"] >= ends[cds])
    segments["own_id"][is_stop] = own_ids[cds[is_stop]]
    return segments[~is_stop | (is_outside & (ends[cds] > 0))]


def _with_alternatives_apart(segments: Segments) -> Segments:
    """Drops repeated lines, and makes each ID a CDS of its own where one parent plainly has several.

    That is so if its segments overlap or lie on both strands, or if some ID has several of them. Different IDs alone
    do not show it, as some programs give every line another.
    """
    segments = segments[np.lexsort((segments["own_id"], segments["end"], segments["start"], segments["cds"]))]
    is_new = np.zeros(len(segments), bool)
    for name in ("cds", "start", "end", "own_id"):
        is_new |= np.diff(segments[name], prepend=-1) != 0
    if not is_new.all():
        segments = segments[is_new]
    cds, before, after = segments["cds"], segments[:-1], segments[1:]
    overlaps = after["start"] < before["end"]
    turns = after["strand"] != before["strand"]
    shares_id = (after["own_id"] == before["own_id"]) & (after["is_stop"] + before["is_stop"] == 0)
    has_alternatives = np.isin(cds, cds[1:][(cds[1:] == cds[:-1]) & (overlaps | turns | shares_id)])
    labels = cds * (segments["own_id"].max() + 1) + np.where(has_alternatives, segments["own_id"], 0)
    segments["cds"] = np.unique(labels, return_inverse=True)[1]
    return segments


def _in_reading_order(segments: Segments) -> Segments:
    places = np.where(segments["strand"] < 0, -segments["end"], segments["start"])
    return segments[np.lexsort((places, segments["cds"]))]
