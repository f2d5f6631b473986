"""The lines of a GFF3 or GTF file."""

import re
import sys
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from urllib.parse import unquote

from wattcli.errors import InputError, log, nearest
from wattcli.sheets.bed import Intervals, is_remark, span
from wattcli.sheets.cells import SPACES, is_number, split
from wattcli.sheets.text import Line, shown

_GTF_START = re.compile(r'[^\s=;"]+\s+[^\s=]')
_GTF_ATTRIBUTE = re.compile(r'(?<![^\s;])([^\s;"]+)\s+(?:"([^"]*)"|([^\s;"]+))')
_NAMES_ITSELF = re.compile(r"(gene|RNA|transcript)$", re.IGNORECASE)


def is_feature(cells: Sequence[str]) -> bool:
    return len(cells) >= 8 and not is_number(cells[2]) and is_number(cells[3]) and is_number(cells[4])


def read(path: str, lines: Iterable[Line], delimiter: str, feature_type: str, name_attribute: str | None) -> Intervals:
    intervals: Intervals = [], array("q"), array("q"), []
    contigs, starts, ends, names = intervals
    types: set[str] = set()
    keys: set[str] = set()
    parents: dict[str, str] = {}
    unnamed: list[tuple[int, int, str]] = []  # index, line and Parent: a parent may come later in the file
    own_name = bool(_NAMES_ITSELF.search(feature_type))
    by_ancestor = not own_name and name_attribute is None
    for line, cells in _records(lines, delimiter):
        types.add(cells[2])
        is_wanted = cells[2] == feature_type
        if not (is_wanted or by_ancestor):
            continue
        is_gtf = bool(_GTF_START.match(cells[8]))
        attributes = _gtf_attributes(cells[8]) if is_gtf else _gff3_attributes(cells[8])
        if by_ancestor and "ID" in attributes and "Parent" in attributes:
            parents[attributes["ID"]] = attributes["Parent"]
        if not is_wanted:
            continue
        start, end = span(line, cells[3], cells[4], least=1)
        if by_ancestor and "Parent" in attributes:
            unnamed.append((len(names), line.number, attributes["Parent"]))
        keys.update(attributes)
        choices = [name_attribute] if name_attribute else _name_keys(feature_type, is_gtf)
        name = next((attributes[key] for key in choices if attributes.get(key)), None)
        contigs.append(sys.intern(cells[0] if is_gtf else unquote(cells[0])))
        starts.append(start - 1)
        ends.append(end)
        names.append(name if is_gtf or name is None else unquote(name))
    if not contigs:
        raise InputError(
            f"{path}: no features of type {shown(feature_type)}{nearest(feature_type, types)}; "
            f"the types present are {', '.join(map(shown, sorted(types)[:50]))}"
        )
    if name_attribute and name_attribute not in keys:
        hint = nearest(name_attribute, keys)
        raise InputError(f"{path}: no {feature_type} has the attribute {shown(name_attribute)}{hint}")
    for index, number, parent in unnamed:
        names[index] = _ancestors(Line(path, number, ""), parent, parents) or names[index]
    if missing := names.count(None):
        log.warning("%s: %d of %d features have no %s", path, missing, len(names), name_attribute or "name")
    return intervals


def _records(lines: Iterable[Line], delimiter: str) -> Iterator[tuple[Line, list[str]]]:
    """The nine cells of each feature."""
    for line in lines:
        if line.text.startswith(("##FASTA", ">")):
            return
        if is_remark(line):
            continue
        # GTF's own quotes are not a spreadsheet's, which open a cell.
        if delimiter == "\t" and "\t" in line.text and '\t"' not in "\t" + line.text:
            cells = [cell.strip() for cell in line.text.split("\t", 8)]
        elif delimiter == SPACES or delimiter not in line.text:
            cells = line.text.split(None, 8)
        else:
            cells = split(line, delimiter)
        if len(cells) < 8 or not cells[0] or not cells[2]:
            raise line.error(f"expected the nine columns of GFF or GTF, not {shown(line.text)}")
        yield line, [*cells[:8], delimiter.join(cells[8:])]


def _gtf_attributes(text: str) -> dict[str, str]:
    return {key: quoted or bare for key, quoted, bare in reversed(_GTF_ATTRIBUTE.findall(text))}


def _gff3_attributes(text: str) -> dict[str, str]:
    """Values stay percent-encoded, so that a comma in one still parts a list."""
    pairs = (pair.partition("=") for pair in text.split(";"))
    return {key.strip(): value.strip() for key, equals, value in pairs if equals}


def _name_keys(feature_type: str, is_gtf: bool) -> list[str]:
    if not is_gtf:
        return ["ID", "Name"]
    is_transcript = feature_type.lower().endswith(("rna", "transcript"))
    return ["transcript_id", "gene_id"] if is_transcript else ["gene_id"]


def _ancestors(line: Line, parent: str, parents: Mapping[str, str]) -> str:
    """The top-level ancestor's ID; several, joined by commas, for a feature that genes share."""
    tops: set[str] = set()
    generation = {parent}
    for _ in range(100):
        identifiers = {identifier.strip() for listed in generation for identifier in listed.split(",")}
        tops.update(identifier for identifier in identifiers if identifier and identifier not in parents)
        generation = {parents[identifier] for identifier in identifiers if identifier in parents}
        if not generation:
            return sys.intern(unquote(",".join(sorted(tops))))
    raise line.error(f"the parents of this feature ({shown(parent)}) form a cycle")
