"""Sheets of ploidy by contig, for sex chromosomes and organelles."""

from wattcli.base.limits import MAX_UNIT_COPIES
from wattcli.design.sample import ContigPloidy
from wattcli.sheets.fields import parse_whole_number
from wattcli.sheets.records import Headings, SheetRecord, read_records
from wattcli.sheets.text import read_lines, shown, without_comments

_HEADINGS = Headings(
    names=["contig", "ploidy", "sample", "sex"],
    required=["contig", "ploidy"],
    aliases={"chrom": "contig", "chr": "contig", "chromosome": "contig"},
    hints={"gender": "sex", **dict.fromkeys(["id", "iid", "name", "individual"], "sample")},
)


def read_contig_ploidy(path: str) -> list[ContigPloidy]:
    """Read the rules of the ploidy sheet at `path`, in file order.

    Raises InputError for a missing header, a faulty line, or two ploidies for the same contig, sample and sex.
    """
    lines = list(read_lines(path))
    content = without_comments(path, lines)
    records = read_records(lines, _HEADINGS)
    if records is None:
        raise content[0].error("expected a header with the columns contig and ploidy, and optionally sample, sex")
    rules: dict[tuple[str, str | None, str | None], ContigPloidy] = {}
    for record in records:
        rule = _rule(record)
        first = rules.setdefault((rule.contig, rule.sample, rule.sex), rule)
        if first.ploidy != rule.ploidy:
            raise record.line.error(
                f"ploidy {rule.ploidy} on {shown(rule.contig)} contradicts {first.ploidy} in {first.place}"
            )
    return list(rules.values())


def _rule(record: SheetRecord) -> ContigPloidy:
    sample = record.text("sample")
    return ContigPloidy(
        contig=record.required("contig"),
        ploidy=parse_whole_number(record.line, "ploidy", record.required("ploidy"), least=0, most=MAX_UNIT_COPIES),
        sample=None if sample == "*" else sample,
        sex=None if record.fields.get("sex") == "*" else _sex(record),
        place=record.line.place,
    )


def _sex(record: SheetRecord) -> str | None:
    sex = record.sex()
    # A rule for samples of unknown sex must not become a rule for everybody.
    if sex is None and (field := record.value("sex")):
        raise record.line.error(f"sex must be male, female, or * or empty for everybody, not {shown(field)}")
    return sex
