"""Names stay text in TSV, for CSV readers and spreadsheets, and exact elsewhere."""

import csv
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wattcli
from tests.helpers.support import rows, run
from tests.helpers.vcf_files import write
from wattcli.base.tsv import NameFields, name_in
from wattcli.writers.plot.reading import read_file

FORMULAE = ["=SUM(A1)", "=1+1", "@SUM(A1)", "+cmd|' /C calc'!A0", "-2+3", "+A1-B2", "-HYPERLINK(x)", " =A1", "'=A1"]
ORDINARY = ["-Cu", "+1", "-1.5", "+N-P", "+/-", "-", "a=b", "me@home", "'s", "5'UTR", "wild type (2)"]
POPULATIONS = ["=SUM(A1)", '"q, r', '="x"', "-Cu"]


@pytest.mark.parametrize("name", FORMULAE)
def test_a_formula_gets_an_apostrophe_and_a_notice(name, caplog):
    assert list(NameFields().of_all(["plain", name, name])) == ["plain", f"'{name}", f"'{name}"]
    assert len(caplog.records) == 1


def test_ordinary_names_stay(caplog):
    assert list(NameFields().of_all(ORDINARY)) == ORDINARY
    assert not caplog.records


@settings(derandomize=True, max_examples=300)
@given(st.text("=+-@'\" (1A", max_size=6))
def test_any_name_can_be_read_back(name):
    (field,) = NameFields().of_all([name])
    assert field == NameFields().of(name)
    assert name_in(field) == name
    (as_read, _) = next(csv.reader([f"{field}\tnext"], delimiter="\t"))
    assert as_read in (name, f"'{name}")


@pytest.fixture
def study(tmp_path):
    with open(tmp_path / "s.tsv", "w", newline="") as sheet:
        lines = [(f"s{number}", name) for number, name in enumerate(POPULATIONS, 1)]
        csv.writer(sheet, delimiter="\t").writerows([("sample", "population"), *lines])
    (tmp_path / "r.bed").write_text("@c\t0\t50\t=gene\n")
    vcf = write(tmp_path / "a.vcf", [f"@c:5 A C . . GT{' 0/1' * 4}"], contigs={"@c": 100})
    return vcf, {"samples": tmp_path / "s.tsv", "regions": tmp_path / "r.bed", "assume_callable": True}


def read_as_csv(text):
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))


def test_rows_in_tsv_json_a_table_and_a_plot(study, tmp_path):
    vcf, options = study
    for name in ("rows.tsv", "rows.json"):
        wattcli.theta(vcf, wattcli.Options(**options)).write(tmp_path / name)
        texts = read_file(str(tmp_path / name), []).texts
        assert (set(texts["chrom"]), texts["population"]) == ({"@c"}, POPULATIONS)
    found = [
        (each["chrom"], each["name"], each["population"]) for each in read_as_csv((tmp_path / "rows.tsv").read_text())
    ]
    assert found == [("'@c", "'=gene", name) for name in ("'=SUM(A1)", '"q, r', '\'="x"', "-Cu")]
    assert [each["population"] for each in json.loads((tmp_path / "rows.json").read_text())] == POPULATIONS
    wattcli.write_table(vcf, tmp_path / "a.table", wattcli.Options(**options))
    assert [(each.chrom, each.population) for each in rows(tmp_path / "a.table")] == [
        ("@c", each) for each in POPULATIONS
    ]


@pytest.mark.parametrize(("command", "column"), [("expect", "population"), ("compare", "population_1")])
def test_the_other_commands(study, command, column):
    vcf, options = study
    more = ["--depth", 3] if command == "expect" else [vcf, "--assume-callable"]
    done = run(command, "--samples", options["samples"], *more)
    assert {"'=SUM(A1)", '"q, r', '\'="x"'} <= {each[column] for each in read_as_csv(done.stdout)}
    assert done.stderr.count("apostrophe") == 1
