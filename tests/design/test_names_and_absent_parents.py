"""Parents without a row, and names with accents in any spelling and locale."""

import os
import unicodedata

import pytest

from tests.helpers.design_files import random_counts, write_sam
from tests.helpers.support import row, rows, run, table_of

ASCII_LOCALE = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
COMPOSED = "Zoë"
DECOMPOSED = unicodedata.normalize("NFD", COMPOSED)


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


@pytest.fixture
def two(tmp_path):
    """Two diploids, so deep that each shows both its copies."""
    return write_sam(tmp_path / "a.sam", ["a", "b"], {"chr1": random_counts([[40, 40]])})


def z_per_site(reads, **options):
    result = row(reads, min_count=1, **options)
    return result.denominator / result.n_sites


@pytest.mark.parametrize(
    ("option", "text"),
    [
        ("ped", "f a dad mum 1 0\nf b dad mum 2 0\n"),
        ("ped", "a dad mum\nb dad mum\ndad 0 0\n"),
        ("samples", "sample,father,mother\na,dad,mum\nb,dad,mum\n"),
    ],
)
def test_parents_without_a_row_are_unsequenced_founders(two, tmp_path, caplog, option, text):
    # Full sibs hold 2, 3 or 4 lineages, with the chances 1/4, 1/2 and 1/4.
    expected = 1 / 4 * 1 + 1 / 2 * (1 + 1 / 2) + 1 / 4 * (1 + 1 / 2 + 1 / 3)
    assert z_per_site(two, **{option: written(tmp_path / "sheet", text)}) == pytest.approx(expected)
    assert "'mum'" in caplog.text
    assert "unsequenced founders" in caplog.text


@pytest.mark.parametrize("code", ["-9", "unknown", "N/A", "?"])
def test_a_word_for_unknown_is_no_common_parent(two, tmp_path, code):
    ped = written(tmp_path / "a.ped", f"f a {code} 0 1 0\nf b {code} 0 2 0\n")
    assert z_per_site(two, ped=ped) == pytest.approx(1 + 1 / 2 + 1 / 3)


def test_a_misspelt_parent_gets_a_hint(two, tmp_path, caplog):
    row(two, min_count=1, ped=written(tmp_path / "a.ped", "f a 0 0 2 0\nf b 0 A 2 0\n"))
    assert "line 2: the parent(s) 'A' (did you mean 'a'?) have no row" in caplog.text


def test_two_spellings_of_a_population_are_one(two, tmp_path):
    sheet = written(tmp_path / "s.tsv", f"a\t{DECOMPOSED}\nb\t{COMPOSED}\n")
    assert [each.population for each in rows(two, samples=sheet, min_count=1)] == [DECOMPOSED]


def test_two_spellings_of_a_sample_or_parent_are_one(tmp_path, caplog):
    reads = write_sam(tmp_path / "a.sam", [DECOMPOSED, "kid"], {"chr1": random_counts([[40, 40]])})
    sheet = written(tmp_path / "s.tsv", f"sample\tmother\n{COMPOSED}\t.\nkid\t{DECOMPOSED}\n")
    assert z_per_site(reads, samples=sheet) == pytest.approx(1 + 1 / 2)
    assert "row" not in caplog.text


def test_expect_in_the_ascii_locale(tmp_path):
    ped = written(tmp_path / "a.ped", f"f {COMPOSED} 0 0 2 0\nf kid 0 {COMPOSED} 1 0\n")
    done = run("expect", "--ped", ped, "--depth", 3, env=ASCII_LOCALE)
    assert (done.returncode, done.stdout) == (0, run("expect", "--ped", ped, "--depth", 3).stdout)


def test_paths_names_and_regions_in_the_ascii_locale(tmp_path):
    write_sam(tmp_path / f"{COMPOSED}.sam", ["a"], {"é1": random_counts([[4]])})
    sheet = written(tmp_path / "s.tsv", f"sample\tpath\tpopulation\na\t{COMPOSED}.sam\tRhône\n")
    done = run("theta", "--samples", sheet, "--min-count", 1, "-r", "é1", env=ASCII_LOCALE)
    assert [(each["chrom"], each["population"]) for each in table_of(done.stdout)] == [("é1", "Rhône")], done.stderr
