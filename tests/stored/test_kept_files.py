"""The files in this folder are never made again: they stand for those that users have kept.

`keep.py` wrote each subfolder, with the release that it is named after.
"""

from pathlib import Path

import pytest

import wattcli
from tests.helpers.support import EXAMPLES, table_of
from tests.stored.keep import MODEL_RUNS
from wattcli.cli.commands import wattcli as command_line

STORED = Path(__file__).parent


def kept(ending):
    """The files with this ending, each without it."""
    stems = [Path(str(path).removesuffix(ending)) for path in sorted(STORED.glob(f"*/*{ending}"))]
    return pytest.mark.parametrize("case", stems, ids=[f"{stem.parent.name}/{stem.name}" for stem in stems])


def assert_same_rows(results, name, folder):
    results.write(folder / "found.tsv")
    assert_same_tables(folder / "found.tsv", STORED / name)


def assert_same_tables(found_path, expected_path):
    found, expected = (table_of(Path(path).read_text()) for path in (found_path, expected_path))
    assert expected
    for row, wanted in zip(found, expected, strict=True):
        assert row.items() >= wanted.items()  # a later release may add columns


@pytest.mark.parametrize("version", [1, 2])
def test_tables_and_shards_still_open(tmp_path, version):
    assert_same_rows(wattcli.theta(STORED / f"format{version}.table"), f"format{version}.tsv", tmp_path)
    assert_same_rows(wattcli.merge(sorted(STORED.glob(f"format{version}.*.part"))), f"format{version}.tsv", tmp_path)


def test_a_model_still_opens(tmp_path):
    options = wattcli.Options(region="chr1:1-4000", window=2000, stats=True, model=STORED / "model1.json")
    assert_same_rows(wattcli.theta(sorted(EXAMPLES.glob("scan/*.bam")), options), "model1.tsv", tmp_path)


@kept(".table.gz")
def test_each_table_gives_the_rows_that_its_release_gave(tmp_path, case):
    assert_same_rows(wattcli.theta(f"{case}.table.gz"), f"{case}.table.tsv", tmp_path)


@kept(".1.part")
def test_each_run_of_shards_gives_what_its_release_gave(tmp_path, case):
    results = wattcli.merge([f"{case}.2.part", f"{case}.1.part"])
    assert_same_rows(results, f"{case}.merged.tsv", tmp_path)
    assert results.summary()["populations"]


@kept(".model.json")
def test_each_model_gives_the_rows_that_its_release_gave(tmp_path, monkeypatch, case):
    monkeypatch.chdir(EXAMPLES)
    arguments = [*MODEL_RUNS[case.name].split(), "--model", f"{case}.model.json", "-o", str(tmp_path / "found.tsv")]
    command_line.main(arguments, standalone_mode=False)
    assert_same_tables(tmp_path / "found.tsv", f"{case}.model.tsv")
