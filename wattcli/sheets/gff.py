"""The lines of a GFF3 or GTF file."""

import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from urllib.parse import unquote

from wattcli.base.errors import InputError, log, nearest
from wattcli.sheets.bed import is_remark
from wattcli.sheets.features import FeatureList, parse_span
from wattcli.sheets.fields import SPACES, is_number, split
from wattcli.sheets.text import Line, shown

# The places of the fields that are read. The attributes come last, and may be missing.
_CONTIG, _TYPE, _START, _END, _ATTRIBUTES = 0, 2, 3, 4, 8
NO_TRANSCRIPT = "unknown_transcript"  # how the one transcript_id starts that NCBI gives to all genes without an mRNA
_MOST_TYPES_LISTED = 50
_MOST_GENERATIONS = 100  # of parents

_GTF_START = re.compile(r'[^\s=;"]+\s+[^\s=]')
_GTF_ATTRIBUTE = re.compile(r'(?<![^\s;])([^\s;"]+)\s+(?:"([^"]*)"|([^\s;"]+))')
_NAMES_ITSELF = re.compile(r"(gene|RNA|transcript)$", re.IGNORECASE)


def is_feature(fields: Sequence[str]) -> bool:
    """Whether a line's fields look like GFF or GTF: a type, followed by two numbers."""
    if len(fields) < _ATTRIBUTES:
        return False
    return not is_number(fields[_TYPE]) and is_number(fields[_START]) and is_number(fields[_END])


def read(
    path: str, lines: Iterable[Line], delimiter: str, feature_type: str, name_attribute: str | None
) -> FeatureList:
    """Read the features of `feature_type` from the `lines` of the file at `path`, split at `delimiter`.

    A feature is named by its `name_attribute`. If that is None, genes and transcripts are named by their ID,
    and their parts, such as exons, by their top-level ancestor's.
    Raises InputError for a faulty line, a cycle of parents, or a type or attribute that no feature has.
    """
    features = FeatureList()
    names = features.names
    types_seen: set[str] = set()
    attributes_seen: set[str] = set()
    parents: dict[str, str] = {}
    # Each feature's index, line number and Parent. A parent may come later in the file.
    awaiting_ancestor: list[tuple[int, int, str]] = []
    named_by_ancestor = name_attribute is None and not _NAMES_ITSELF.search(feature_type)
    for line, fields in records(lines, delimiter):
        types_seen.add(fields[_TYPE])
        is_wanted = fields[_TYPE] == feature_type
        if not (is_wanted or named_by_ancestor):
            continue
        is_gtf = bool(_GTF_START.match(fields[_ATTRIBUTES]))
        attributes = _gtf_attributes(fields[_ATTRIBUTES]) if is_gtf else _gff3_attributes(fields[_ATTRIBUTES])
        if attributes.get("transcript_id", "").startswith(NO_TRANSCRIPT):
            attributes["transcript_id"] = ""
        if named_by_ancestor and "ID" in attributes and "Parent" in attributes:
            parents[attributes["ID"]] = attributes["Parent"]
        if not is_wanted:
            continue
        start, end = parse_span(line, fields[_START], fields[_END], least=1)
        if named_by_ancestor and "Parent" in attributes:
            awaiting_ancestor.append((len(names), line.number, attributes["Parent"]))
        attributes_seen.update(attributes)
        choices = [name_attribute] if name_attribute else _name_keys(feature_type, is_gtf)
        name = next((attributes[key] for key in choices if attributes.get(key)), None)
        contig = fields[_CONTIG]
        if not is_gtf:  # GFF3 is percent-encoded
            contig = unquote(contig)
            name = name and unquote(name)
        features.add(sys.intern(contig), start - 1, end, name)
    if not features.contigs:
        present = ", ".join(map(shown, sorted(types_seen)[:_MOST_TYPES_LISTED]))
        raise InputError(
            f"{path}: no features of type {shown(feature_type)}{nearest(feature_type, types_seen)}; "
            f"the types present are {present}"
        )
    if name_attribute and name_attribute not in attributes_seen:
        hint = nearest(name_attribute, attributes_seen)
        raise InputError(f"{path}: no {feature_type} has the attribute {shown(name_attribute)}{hint}")
    for index, number, parent in awaiting_ancestor:
        names[index] = _ancestors(Line(path, number, ""), parent, parents) or names[index]
    if missing := names.count(None):
        log.warning("%s: %d of %d features have no %s", path, missing, len(names), name_attribute or "name")
    return features


def records(lines: Iterable[Line], delimiter: str) -> Iterator[tuple[Line, list[str]]]:
    """The nine fields of each feature."""
    for line in lines:
        if line.text.startswith(("##FASTA", ">")):
            return
        if is_remark(line):
            continue
        # GTF's own quotes are not a spreadsheet's, which open a field.
        if delimiter == "\t" and "\t" in line.text and '\t"' not in "\t" + line.text:
            fields = [field.strip() for field in line.text.split("\t", _ATTRIBUTES)]
        elif delimiter == SPACES or delimiter not in line.text:
            fields = line.text.split(None, _ATTRIBUTES)
        else:
            fields = split(line, delimiter)
        if len(fields) < _ATTRIBUTES or not fields[_CONTIG] or not fields[_TYPE]:
            raise line.error(f"expected the nine columns of GFF or GTF, not {shown(line.text)}")
        yield line, [*fields[:_ATTRIBUTES], delimiter.join(fields[_ATTRIBUTES:])]


def _gtf_attributes(text: str) -> dict[str, str]:
    return {key: quoted or bare for key, quoted, bare in reversed(_GTF_ATTRIBUTE.findall(text))}


def _gff3_attributes(text: str) -> dict[str, str]:
    """Parse key=value pairs. Values stay percent-encoded, so that a bare comma always separates a list's items."""
    pairs = (pair.partition("=") for pair in text.split(";"))
    return {key.strip(): value.strip() for key, equals, value in pairs if equals}


def _name_keys(feature_type: str, is_gtf: bool) -> list[str]:
    """The attributes that may name a feature, best first."""
    if not is_gtf:
        return ["ID", "Name"]
    is_transcript = feature_type.lower().endswith(("rna", "transcript"))
    return ["transcript_id", "gene_id"] if is_transcript else ["gene_id"]


def _ancestors(line: Line, parent: str, parents: Mapping[str, str]) -> str:
    """The top-level ancestor's ID; several, joined by commas, for a feature that genes share."""
    tops: set[str] = set()
    seen: set[str] = set()
    generation = {parent}
    for _ in range(_MOST_GENERATIONS):
        identifiers = {identifier.strip() for listed in generation for identifier in listed.split(",")}
        seen |= identifiers
        tops.update(identifier for identifier in identifiers if identifier and identifier not in parents)
        generation = {parents[identifier] for identifier in identifiers if identifier in parents}
        if not generation:
            return sys.intern(unquote(",".join(sorted(tops))))
    if len(seen) < _MOST_GENERATIONS:  # so some came more than once
        raise line.error(f"the parents of this feature ({shown(parent)}) form a cycle")
    raise line.error(f"the parents of this feature ({shown(parent)}) go past the limit of {_MOST_GENERATIONS} levels")
