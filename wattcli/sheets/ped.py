"""PLINK pedigrees (.ped, .fam)."""

from collections.abc import Sequence

from wattcli.design.sample import Sample
from wattcli.sheets.cells import SPACES, commonest_delimiter, split
from wattcli.sheets.table import Columns, Row, read_table
from wattcli.sheets.text import Line, read_lines, shown, without_comments

_ORDER = ("FID", "IID", "father", "mother", "sex", "phenotype")
_COLUMNS = Columns(
    names=_ORDER[:5],
    required=_ORDER[1:4],
    aliases={
        **dict.fromkeys(["family", "familyid", "fam", "famid"], "FID"),
        **dict.fromkeys(["id", "individual", "individualid", "sample", "sampleid"], "IID"),
        **dict.fromkeys(["pat", "pid", "paternalid", "fatherid", "dad", "sire"], "father"),
        **dict.fromkeys(["mat", "mid", "maternalid", "motherid", "mom", "dam"], "mother"),
        "gender": "sex",
    },
    warn_of_others=False,
)
_KEPT = 4096  # characters of a line; the genotypes that follow the pedigree can be millions


def read_ped(path: str) -> list[Sample]:
    """Each individual with its parents and sex."""
    lines = [line._replace(text=line.text[:_KEPT]) for line in read_lines(path)]
    content = without_comments(path, lines)
    samples = []
    by_name: dict[str, tuple[Line, tuple[str | None, ...]]] = {}
    for row in _rows_by_name(lines) or _rows_by_position(content):
        name, father, mother, sex = (
            row.required("IID"),
            row.relative("father"),
            row.relative("mother"),
            row.sex(),
        )
        if name == "0":
            raise row.line.error("IID is 0, which means 'no parent'; is the FID column missing?")
        description = (row.text("FID"), father, mother, sex)
        first, first_description = by_name.setdefault(name, (row.line, description))
        if first is row.line:
            samples.append(Sample(name, father=father, mother=mother, sex=sex, place=first.place))
        elif description == first_description:
            row.line.notice(f"skipped a repeat of line {first.number}")
        else:
            raise row.line.error(
                f"{shown(name)} is also on line {first.number}, with another family, parent or sex; "
                "an IID must be unique across families"
            )
    return samples


def _rows_by_name(lines: Sequence[Line]) -> list[Row] | None:
    """The rows under a header. Trios are often called 'father' and 'mother', so IID must be named too."""
    for line in lines[:50]:
        words = line.text.lower().replace(" id", "id").translate({ord(c): " " for c in ',;"'}).split()
        if {"IID", "father", "mother"} <= {_COLUMNS.named(word) for word in words[:20]}:
            return read_table(lines, _COLUMNS)
    return None


def _rows_by_position(lines: Sequence[Line]) -> list[Row]:
    delimiter = commonest_delimiter(lines)
    if len(lines) > 1 and len(split(lines[0], delimiter)) < 4 and not _is_row(lines[0]):
        lines[0].skip_as_title()
        lines = lines[1:]
    # PLINK splits at any white space. Only tabs throughout allow for empty cells and spaces in names.
    if delimiter == "\t" and not all(_is_tabbed(line, lines[0]) for line in lines):
        delimiter = SPACES
    rows = [Row(line, dict(zip(_ORDER, split(line, delimiter), strict=False))) for line in lines]
    for row in rows:
        width = len(row.cells) if delimiter == SPACES else row.line.text.count(delimiter) + 1
        if width < 4:
            raise row.line.error(f"expected FID, IID, father and mother, not {shown(row.line.text)}")
        if delimiter == SPACES and width != len(rows[0].cells):
            raise row.line.error(
                f"not as many columns as on line {lines[0].number}; write 0 for an unknown parent or sex"
            )
    return rows


def _is_row(line: Line) -> bool:
    """Whether a short first line is a faulty row, and not a title."""
    return any(word in ("0", "1", "2") for word in line.text.split()[2:]) or "\t" in line.text.strip()


def _is_tabbed(line: Line, first: Line) -> bool:
    cells, first_cells = (each.text.split("\t")[: len(_ORDER)] for each in (line, first))
    return len(cells) == len(first_cells) and all(cells[:2]) and (len(cells) > 5 or " " not in line.text)
