"""The files in this folder are never made again: they stand for those that users have kept."""

from pathlib import Path

import pytest

import wattcli
from tests.helpers.support import EXAMPLES, table_of

STORED = Path(__file__).parent


def assert_same_rows(results, name, folder):
    results.write(folder / "found.tsv")
    found, expected = (table_of(path.read_text()) for path in (folder / "found.tsv", STORED / name))
    for row, wanted in zip(found, expected, strict=True):
        assert row.items() >= wanted.items()  # a later release may add columns


@pytest.mark.parametrize("version", [1, 2])
def test_tables_and_shards_still_open(tmp_path, version):
    assert_same_rows(wattcli.theta(STORED / f"format{version}.table"), f"format{version}.tsv", tmp_path)
    assert_same_rows(wattcli.merge(sorted(STORED.glob(f"format{version}.*.part"))), f"format{version}.tsv", tmp_path)


def test_a_model_still_opens(tmp_path):
    options = wattcli.Options(region="chr1:1-4000", window=2000, stats=True, model=STORED / "model1.json")
    assert_same_rows(wattcli.theta(sorted(EXAMPLES.glob("scan/*.bam")), options), "model1.tsv", tmp_path)
