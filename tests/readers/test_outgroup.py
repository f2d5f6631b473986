import pickle

import numpy as np
import pytest

from tests.helpers.sites import write
from wattcli.analyses.outgroup.bases import NO_BASE, Outgroup
from wattcli.base.errors import InputError
from wattcli.base.genome import SHIFT, UNKNOWN, Genome


@pytest.fixture
def outgroup(tmp_path):
    return Outgroup(str(write(tmp_path / "out.fa", [">b far", "N" * 50_000 + "GT", ">a", "ACGTacgtN-.R"])))


def test_bases_are_found_by_contig_name_across_gaps(outgroup):
    genome = Genome(["a", "lacking", "b"], [UNKNOWN] * 3)
    keys = np.array([*range(13), 1 << SHIFT, 2 << SHIFT, 2 << SHIFT | 50_000, 2 << SHIFT | 50_001, 2 << SHIFT | 90_000])
    expected = [0, 1, 2, 3, 0, 1, 2, 3, *[NO_BASE] * 7, 2, 3, NO_BASE]
    assert outgroup.bases(genome, keys).tolist() == expected
    assert pickle.loads(pickle.dumps(outgroup)).bases(genome, keys).tolist() == expected
    assert outgroup.bases(genome, keys[:0]).tolist() == []


@pytest.mark.parametrize(
    ("contigs", "message"),
    [
        ({"a": 13}, "'a' has 12 bp, but 13 in the data"),
        ({"a": 12, "chrb": 50_002}, "it has the contig 'b' where the data have 'chrb'"),
        ({"x": 5}, "it has 'b', 'a', but the data have 'x'"),
    ],
)
def test_an_outgroup_in_other_coordinates_is_refused(outgroup, contigs, message):
    with pytest.raises(InputError, match=message):
        outgroup.check(contigs, final=True)


def test_a_contig_that_it_lacks_is_reported(outgroup, caplog):
    outgroup.check({"a": UNKNOWN, "x": 5}, final=True)
    assert "it lacks the contig 'x'" in caplog.text


def test_a_contig_that_is_shorter_than_its_index_says_is_named(tmp_path):
    (fasta := tmp_path / "outgroup.fa").write_text(">c\nACGTACGT\n")
    Outgroup(str(fasta))  # makes the index
    fasta.write_text(">c\nACG\0ACGT\n")
    with pytest.raises(InputError, match="outgroup.fa: cannot read 'c'"):
        Outgroup(str(fasta)).bases(Genome(["c"], [8]), np.arange(8))
