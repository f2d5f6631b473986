"""Options as Python gives them."""

import inspect
import pickle
from dataclasses import replace

import numpy as np
import pytest

import wattcli
from tests.helpers.support import EXAMPLES
from wattcli import Options, UsageError

READS = EXAMPLES / "paper" / "table2.sam"
MADE_WITH = {"min_count": 1, "min_base_quality": 30, "min_mapping_quality": 0, "keep_improper_pairs": True}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("options") / "a.table"
    wattcli.write_table(READS, path, Options(window=2, **MADE_WITH))
    return path


@pytest.mark.parametrize(
    "options",
    [
        Options(min_base_quality=20),
        Options(min_mapping_quality=np.int64(20)),
        Options(min_count="auto"),
        Options(keep_improper_pairs=False),
        replace(Options(min_base_quality=20), stats=True),
        replace(Options(min_base_quality=30), min_base_quality=20),
        pickle.loads(pickle.dumps(Options(min_base_quality=20))),
    ],
)
def test_an_option_at_its_default_counts_as_given(table, options):
    with pytest.raises(UsageError, match="was settled when"):
        wattcli.theta(table, options)


@pytest.mark.parametrize(
    "options",
    [
        Options(min_base_quality=None, merge_by_name=False, assume_callable=False, region=[], pair=()),
        Options(skip_flags=0xF04, **MADE_WITH),
        replace(Options(), threads=2),
        replace(Options(min_base_quality=20), min_base_quality=None),
    ],
)
def test_what_is_not_given_or_agrees_leaves_a_table_as_it_is(table, options):
    assert [each.n_sites for each in wattcli.theta(table, options)] == [each.n_sites for each in wattcli.theta(table)]


def test_numpy_values_are_accepted(tmp_path):
    options = Options(window=np.int32(2), min_count=np.uint8(1), stats=np.True_, ci=np.False_, phred=np.int64(33))
    assert options == Options(window=2, min_count=1, stats=True, phred=33)
    parts = [tmp_path / "1.part", tmp_path / "2.part"]
    for number in np.arange(2):
        wattcli.write_shard(READS, parts[number], number + 1, np.int64(2), options)
    wattcli.merge(parts).write(tmp_path / "rows.tsv", summary=tmp_path / "s.json")
    assert '"stats": true' in (tmp_path / "s.json").read_text()
    plain = wattcli.expect(depths=3, units=2, length=1000)
    assert wattcli.expect(depths=np.int64(3), units=np.int64(2), length=np.int32(1000), poisson=np.True_) == plain
    assert wattcli.expect(depths=np.array([3, 3]), length=1000) == plain


@pytest.mark.parametrize("given", [{"stats": "no"}, {"ci": 2}, {"window": True}, {"window": np.True_}])
def test_switches_and_numbers_are_not_mixed_up(given):
    with pytest.raises(UsageError, match="must be"):
        Options(**given)


def test_the_names_can_be_listed():
    assert [name for name in dir(wattcli) if not name.startswith("_")] == sorted([*wattcli.__all__, "theory"])
    assert inspect.signature(Options).parameters["min_base_quality"].default == 20
