"""Designs that make no sense, or are too large, get a message that names the line."""

import pytest

from tests.helpers.design_files import random_counts, write_lines, write_ped, write_sam, write_samples
from tests.helpers.engine import design_for, in_pool, pedigree, units
from tests.helpers.reference_designs import family
from tests.helpers.support import refusal, rows, run
from wattcli.base.errors import InputError
from wattcli.design.sample import Sample
from wattcli.theory.predictor import Predictor
from wattcli.theory.rule import Rule

POOL = Sample("p", pool_size=2)


@pytest.fixture
def reads(tmp_path):
    return write_sam(tmp_path / "a.sam", ["a"], {"chr1": random_counts([[3]])})


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (pedigree("a b -", "b c -", "c a -"), "line 4: 'c' is its own ancestor, through 'a': the pedigree has a cycle"),
        (pedigree("a - a"), "line 2: 'a' is its own ancestor"),
        (pedigree("a wild wild"), "line 2: 'wild' is a mother and a father, but has no row"),
        ([Sample("a", in_pool="q")], "line 2: 'a' has the unknown in_pool 'q'"),
        ([Sample("a", inbreeding=1.2)], "line 2: inbreeding must be between 0 and 1"),
        ([Sample("a", inbreeding=-0.1)], "line 2: inbreeding must be between 0 and 1"),
        (in_pool(pedigree("a", "b", "c"), *"abc", size=2), "line 5: 'c' is one of 3 members of 'pool', which holds 2"),
        ([Sample("b"), Sample("a", in_pool="b")], "line 3: 'a' is in 'b', which is not of the kind 'pool'"),
        (
            [POOL, Sample("a", ploidy=1, in_pool="p")],
            "line 3: 'a' has ploidy 1, but its pool 'p' has 2; .*haplotype_of",
        ),
        ([POOL, Sample("a", father="p")], "line 3: 'a' has the pool 'p' as its father"),
        ([Sample("b"), Sample("a", pool_size=2, mother="b")], "line 3: 'a' is a pool, which can have no parents"),
        ([Sample("a", kind="pool")], "line 2: 'a' is a pool, and needs a pool_size"),
        ([Sample("a", kind="individual", pool_size=3)], "line 2: 'a' is an individual, but its pool_size is 3"),
        ([Sample("a", kind="pooled_trio", pool_size=4)], "line 2: 'a' is a pooled trio, which holds 3"),
        ([Sample("a", ploidy=4, inbreeding=0.5)], "line 2: 'a' has ploidy 4; an inbreeding coefficient"),
        ([Sample("b"), Sample("a", mother="b", inbreeding=0.5)], "line 3: 'a' has parents, who settle its inbreeding"),
        ([*units(2, 4), Sample("a", ploidy=4, mother="unit0", father="unit1")], "line 4: 'a' has ploidy 4, which"),
        ([Sample("a", pool_size=60_000)], "line 2: 'a' has 120,000 chromosome copies; the limit is 100,000"),
        ([Sample("a", haplotype_of="b")], "line 2: 'b' has haplotypes that are reads"),
        (
            [Sample("a", haplotype_of="c", population="x"), Sample("b", haplotype_of="c", population="y")],
            "line 2: population is 'x', but 'y' in .*line 3",
        ),
    ],
)
def test_sheets(samples, message, reads, tmp_path):
    names = [sample.name for sample in samples if sample.name in ("a", "p")]
    write_sam(reads, names, {"chr1": random_counts([[3] * len(names)])})
    with pytest.raises(InputError, match=f"s.tsv, {message}"):
        rows(reads, samples=write_samples(tmp_path / "s.tsv", samples))


def test_inbreeding_for_all_is_not_passed_over_for_pooled_trios(reads, tmp_path):
    with pytest.raises(InputError, match="line 2: 'a' is a pooled trio, which holds 3 outbred diploids"):
        rows(reads, samples=write_samples(tmp_path / "s.tsv", [Sample("a", kind="pooled_trio")]), inbreeding=0.5)


def test_a_sheet_and_a_pedigree_that_disagree(reads, tmp_path):
    sheet = write_samples(tmp_path / "s.tsv", pedigree("b", "a b -"))
    with pytest.raises(InputError, match="s.tsv, line 3: mother is 'b', but 'c' in .*a.ped, line 2"):
        rows(reads, samples=sheet, ped=write_ped(tmp_path / "a.ped", pedigree("c", "a c -")))


def test_a_negative_spectrum(reads, tmp_path):
    with pytest.raises(InputError, match="a.sfs, line 2: the spectrum has the negative value -0.5"):
        rows(reads, sfs=write_lines(tmp_path / "a.sfs", [[1], [-0.5], [0.3]]))


def test_a_cycle_in_a_ped_file_is_one_line(reads, tmp_path):
    done = run("theta", reads, "--ped", write_ped(tmp_path / "a.ped", pedigree("a b -", "b a -")))
    assert "a.ped, line 2: 'b' is its own ancestor" in refusal(done)


def diallel(parents):
    crosses = [f"{i}x{j} {i} {j}" for i in range(parents) for j in range(i)]
    return pedigree(*map(str, range(parents)), *crosses)


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (family(children=299), "related to 'child298' has 301 members; the limit is 300"),
        (diallel(20), "related to '19x18' needs more than 60,000 steps"),
        (family(ploidy=2000), "related to 'child0' needs more than 60,000 steps"),
    ],
)
def test_families_past_the_limit(samples, message):
    with pytest.raises(InputError, match=message):
        Predictor(design_for(samples, [3] * len(samples)), Rule())
