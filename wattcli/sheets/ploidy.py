"""Tables of ploidy by contig, for sex chromosomes and organelles."""

from wattcli.design.sample import ContigPloidy
from wattcli.limits import MAX_UNIT_COPIES
from wattcli.sheets.cells import whole
from wattcli.sheets.table import Columns, Row, read_table
from wattcli.sheets.text import read_lines, shown, without_comments

_COLUMNS = Columns(
    names=["contig", "ploidy", "sample", "sex"],
    required=["contig", "ploidy"],
    aliases={"chrom": "contig", "chr": "contig", "chromosome": "contig"},
    hints={"gender": "sex", **dict.fromkeys(["id", "iid", "name", "individual"], "sample")},
)


def read_contig_ploidy(path: str) -> list[ContigPloidy]:
    """The rules in file order. Two for the same contig, sample and sex must agree."""
    lines = list(read_lines(path))
    content = without_comments(path, lines)
    rows = read_table(lines, _COLUMNS)
    if rows is None:
        raise content[0].error("expected a header with the columns contig and ploidy, and optionally sample, sex")
    rules: dict[tuple[str, str | None, str | None], ContigPloidy] = {}
    for row in rows:
        rule = _rule(row)
        first = rules.setdefault((rule.contig, rule.sample, rule.sex), rule)
        if first.ploidy != rule.ploidy:
            raise row.line.error(
                f"ploidy {rule.ploidy} on {shown(rule.contig)} contradicts {first.ploidy} in {first.place}"
            )
    return list(rules.values())


def _rule(row: Row) -> ContigPloidy:
    sample = row.text("sample")
    return ContigPloidy(
        contig=row.required("contig"),
        ploidy=whole(row.line, "ploidy", row.required("ploidy"), least=0, most=MAX_UNIT_COPIES),
        sample=None if sample == "*" else sample,
        sex=None if row.cells.get("sex") == "*" else _sex(row),
        place=row.line.place,
    )


def _sex(row: Row) -> str | None:
    sex = row.sex()
    # A rule for samples of unknown sex must not become a rule for everybody.
    if sex is None and (cell := row.value("sex")):
        raise row.line.error(f"sex must be male, female, or * or empty for everybody, not {shown(cell)}")
    return sex
