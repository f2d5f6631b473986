"""Pedigrees: PLINK's .ped and .fam, or three columns of individual, father and mother."""

import re
from collections.abc import Mapping, Sequence

from wattcli.design.sample import Sample
from wattcli.design.spelling import Spellings
from wattcli.sheets.fields import SPACES, commonest_delimiter, split
from wattcli.sheets.records import Headings, SheetRecord, read_records
from wattcli.sheets.text import Line, read_lines, shown, without_comments

_ORDER = ("FID", "IID", "father", "mother", "sex", "phenotype")
_HEADINGS = Headings(
    names=("FID", "IID", "father", "mother", "sex"),
    required=("IID", "father", "mother"),
    aliases={
        **dict.fromkeys(["family", "familyid", "fam", "famid"], "FID"),
        **dict.fromkeys(["id", "individual", "individualid", "sample", "sampleid", "animal", "progeny"], "IID"),
        **dict.fromkeys(["pat", "pid", "paternalid", "fatherid", "dad", "sire"], "father"),
        **dict.fromkeys(["mat", "mid", "maternalid", "motherid", "mom", "dam"], "mother"),
        "gender": "sex",
    },
    warn_of_others=False,
)
_LEAST_FIELDS = 4  # FID, IID, father and mother
_THREE_COLUMNS = ("IID", "father", "mother")
_SEX_CODES = {"1", "2", "m", "f", "male", "female"}
_LINES_SEARCHED, _WORDS_SEARCHED = 50, 20  # for a header
_CHARACTERS_KEPT = 4096  # of a line; the genotypes that follow the pedigree can be millions

_Description = tuple[str | None, str | None, str | None, str | None]  # family, father, mother and sex


def read_ped(path: str) -> list[Sample]:
    """Read the pedigree at `path`: each individual with its parents and sex, in file order.

    Raises InputError for a faulty line, or an individual that two lines describe differently.
    """
    lines = [line._replace(text=line.text[:_CHARACTERS_KEPT]) for line in read_lines(path)]
    content = without_comments(path, lines)
    samples = []
    by_name: dict[str, tuple[Line, _Description]] = {}
    spellings = Spellings()
    for record in _records_by_heading(lines) or _three_column_records(content) or _records_by_position(content):
        name = spellings.of(record.required("IID"))
        father = spellings.of_optional(record.relative("father"))
        mother = spellings.of_optional(record.relative("mother"))
        sex = record.sex()
        if name == "0":
            raise record.line.error("IID is 0, which means 'no parent'; is the FID column missing?")
        description = (record.text("FID"), father, mother, sex)
        first, first_description = by_name.setdefault(name, (record.line, description))
        if first is record.line:
            samples.append(Sample(name, father=father, mother=mother, sex=sex, place=first.place))
        elif description == first_description:
            record.line.notice(f"skipped a repeat of line {first.number}")
        else:
            raise record.line.error(
                f"{shown(name)} is also on line {first.number}, with another family, parent or sex; "
                "an IID must be unique across families"
            )
    _report_parents_of_several_families(by_name)
    return samples


def _report_parents_of_several_families(by_name: Mapping[str, tuple[Line, _Description]]) -> None:
    """PLINK's names hold within a family, so a parent without a line may be another one in each."""
    family_of: dict[str, str | None] = {}
    for name, (line, (family, father, mother, _)) in by_name.items():
        for parent in (father, mother):
            if parent and parent not in by_name and family != name and family_of.setdefault(parent, family) != family:
                line.notice(
                    f"the parent {shown(parent)} is named in several families, and is taken to be one individual; "
                    "if it is not, give each its own name"
                )
                return


def _records_by_heading(lines: Sequence[Line]) -> list[SheetRecord] | None:
    """The records under a header. Trios are often called 'father' and 'mother', so IID must be named too."""
    for line in lines[:_LINES_SEARCHED]:
        text = line.text.lower().replace(" id", "id")  # "Family ID" is one heading
        words = re.sub('[,;"]', " ", text).split()
        if {"IID", "father", "mother"} <= {_HEADINGS.named(word) for word in words[:_WORDS_SEARCHED]}:
            return read_records(lines, _HEADINGS)
    return None


def _three_column_records(lines: Sequence[Line]) -> list[SheetRecord] | None:
    """The records of a file whose lines are individual, father and mother. None if they are not."""
    delimiter = commonest_delimiter(lines)
    fields_by_line = [_three_fields(line, delimiter) for line in lines]
    first = fields_by_line[0]
    if not all(fields_by_line[1:]) or (not first and (len(lines) == 1 or _is_faulty_record(lines[0]))):
        return None
    # A first line such as "child mother father" gives the order. It is a record too if it is the whole
    # pedigree, or if those names recur.
    parents = [_HEADINGS.named(field) or "" for field in first[1:]]
    names_columns = sorted(parents) == ["father", "mother"]
    order = ("IID", *parents) if names_columns else _THREE_COLUMNS
    records = [
        SheetRecord(line, dict(zip(order, fields, strict=False)))
        for line, fields in zip(lines, fields_by_line, strict=True)
    ]
    later_names = {field for fields in fields_by_line[1:] for field in fields}
    is_unlike_the_rest = names_columns or (not any(first[1:]) and "" not in later_names)
    if not first or (is_unlike_the_rest and later_names and later_names.isdisjoint(first)):
        lines[0].skip_as_title()
        return records[1:]
    return records


def _three_fields(line: Line, delimiter: str) -> list[str]:
    """The line's fields, of which the last may be empty; none unless there are three."""
    fields = split(line, delimiter if delimiter in line.text else SPACES)
    width = len(_THREE_COLUMNS)
    if delimiter != SPACES and len(fields) < width <= line.text.count(delimiter) + 1:
        fields += [""] * (width - len(fields))
    return fields if len(fields) == width else []


def _records_by_position(lines: Sequence[Line]) -> list[SheetRecord]:
    """The records of a file without a header, whose fields are in PLINK's order."""
    delimiter = commonest_delimiter(lines)
    if len(lines) > 1 and len(split(lines[0], delimiter)) < _LEAST_FIELDS and not _is_faulty_record(lines[0]):
        lines[0].skip_as_title()
        lines = lines[1:]
    # PLINK splits at any white space. Only tabs throughout allow for empty fields and spaces in names.
    if delimiter == "\t" and not all(_is_tabbed(line, lines[0]) for line in lines):
        delimiter = SPACES
    records = [SheetRecord(line, dict(zip(_ORDER, split(line, delimiter), strict=False))) for line in lines]
    for record in records:
        width = len(record.fields) if delimiter == SPACES else record.line.text.count(delimiter) + 1
        if width < _LEAST_FIELDS:
            raise record.line.error(f"expected FID, IID, father and mother, not {shown(record.line.text)}")
        if delimiter == SPACES and width != len(records[0].fields):
            raise record.line.error(
                f"not as many columns as on line {lines[0].number}; write 0 for an unknown parent or sex"
            )
    individuals = {record.fields.get("IID") for record in records}
    mothers = {mother for record in records if (mother := record.relative("mother"))}
    look_like_sexes = mothers.isdisjoint(individuals) and {mother.lower() for mother in mothers} <= _SEX_CODES
    if mothers and look_like_sexes and len(records[0].fields) < len(_ORDER):
        raise lines[0].error("the fourth column holds sexes, not mothers; is the FID column missing?")
    return records


def _is_faulty_record(line: Line) -> bool:
    """Whether a short first line is a faulty record, and not a title."""
    return any(word in ("0", "1", "2") for word in line.text.split()[2:]) or "\t" in line.text.strip()


def _is_tabbed(line: Line, first: Line) -> bool:
    """Whether tabs alone part the pedigree's fields on this line, into as many as on the `first`."""
    fields = line.text.split("\t")[: len(_ORDER)]
    first_fields = first.text.split("\t")[: len(_ORDER)]
    has_both_ids = all(fields[:2])
    spaces_may_part_fields = len(fields) < len(_ORDER) and " " in line.text
    return len(fields) == len(first_fields) and has_both_ids and not spaces_may_part_fields
