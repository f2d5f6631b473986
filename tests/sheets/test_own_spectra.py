"""--sfs reads what `wattcli sfs` has written, also after another program has saved it."""

import csv
import io

import pytest

from tests.helpers.sites import write
from tests.helpers.support import rows, run
from tests.helpers.vcf_files import write as write_vcf
from wattcli import InputError
from wattcli.sheets.given_spectra import read_spectra

TITLES = ["population", "k", "sites", "share"]
SITES = {"north": [903.75, 48.125, 48.125, 0, 0], "007": [900, 75, 25, 0, 0], "NA": [990, 5, 0, 5, 0]}
PER_THETA = {"north": [11 / 12, 11 / 12, 0], "007": [11 / 8, 11 / 24, 0], "NA": [11 / 12, 0, 11 / 12]}
TABLE = [[name, k, sites, sites / 1000] for name, own in SITES.items() for k, sites in enumerate(own)]


def saved(lines, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(lines)
    return text.getvalue()


def numbered(first, kind=int):
    return [[kind(number), *line] for number, line in enumerate(TABLE, first)]


FORMS = {
    "all quoted": saved([TITLES, *TABLE], delimiter="\t", quoting=csv.QUOTE_ALL),
    "write.table": saved([TITLES, *numbered(1, str)], delimiter=" ", quoting=csv.QUOTE_NONNUMERIC),
    "write.table without quotes": saved([TITLES, *numbered(1)], delimiter="\t"),
    "write.csv": saved([["", *TITLES], *numbered(1, str)], quoting=csv.QUOTE_NONNUMERIC),
    "pandas": saved([["", *TITLES], *numbered(0)]).replace("007", "7").replace("NA", ""),
    "a spreadsheet": "\ufeffMy spectra;;;\r\n"
    + saved([map(str.title, TITLES), *TABLE], delimiter=";").replace(".", ","),
    "thousands": saved([TITLES, *([name, k, f"{1000 * sites:,.0f}", share] for name, k, sites, share in TABLE)]),
    "bootstrapped": saved([[*TITLES, "replicate"], *([*line, 0] for line in TABLE), ["north", 0, 5, 1, 1]]),
    "other columns": saved([[*line[::-1], "x"] for line in [TITLES, *TABLE]]),
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_the_table_as_others_save_it(tmp_path, text):
    (tmp_path / "a").write_bytes(text.encode())
    spectra = read_spectra(str(tmp_path / "a"))
    for name, expected in PER_THETA.items():
        assert spectra.of(name) == pytest.approx(expected)


@pytest.mark.parametrize(
    "lines",
    [['5 unfolded "x"', "900 75 25 0 0", "1 0 0 0 1"], ["1 observations", [f"d0_{k}" for k in range(5)], SITES["007"]]],
)
def test_the_formats_of_dadi_and_fastsimcoal(tmp_path, lines):
    assert read_spectra(str(write(tmp_path / "a", lines))).of("x") == pytest.approx(PER_THETA["007"])


@pytest.mark.parametrize(
    "lines",
    [
        ["population_1 population_2 k_1 k_2 sites share", "a b 0 0 9 1"],
        ['2 2 unfolded "a" "b"', "9 1 1 0"],
        ["1 observations", "\td0_0\td0_1", "d1_0\t9\t1", "d1_1\t1\t0"],
    ],
)
def test_a_joint_spectrum_is_refused(tmp_path, lines):
    with pytest.raises(InputError, match="a joint spectrum"):
        read_spectra(str(write(tmp_path / "a", lines)))


def test_odd_names_find_their_spectra(tmp_path):
    names = ['"t\tab"', "#1", '"a # b"', "=1+1", '"say ""x"""', "a\x01b"]
    sheet = write(tmp_path / "s.tsv", [("sample", "population"), *((f"s{i}", name) for i, name in enumerate(names, 1))])
    vcf = write_vcf(tmp_path / "a.vcf", [f"1 A C . . GT{' 0/1' * len(names)}"], contigs={"c": 10})
    table = run("sfs", vcf, "--assume-callable", "--samples", sheet).stdout
    assert "a%01b" in table
    found = rows(vcf, assume_callable=True, samples=sheet, sfs=write(tmp_path / "a.tsv", [table]))
    assert [each.theta_w for each in found] == pytest.approx([0.1] * len(names))
