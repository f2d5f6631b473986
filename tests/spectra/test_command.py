"""`wattcli sfs`: its formats, what it refuses, and reading its table back."""

import numpy as np
import pytest

import wattcli
from tests.helpers import vcf_files
from tests.helpers.sites import write
from tests.helpers.spectra import spectrum
from tests.helpers.support import refusal, row, run
from wattcli import InputError, Options, UsageError

GENOTYPES = ["0/0 0/0"] * 6 + ["0/1 0/0"] * 2 + ["1/1 0/1", "0/1 0/1"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    records = [f"{place} A {'C' if '1' in calls else '.'} . . GT {calls}" for place, calls in enumerate(GENOTYPES, 1)]
    vcf_files.write(tmp_path / "a.vcf", records, contigs={"c": 10})
    write(tmp_path / "out.fa", [">c", "TAAAAAAAAA"])
    write(tmp_path / "two.txt", [("s1", "north/east"), ("s2", "south")])
    return tmp_path


def test_the_table(folder):
    lines = ["population k sites share", "all 0 6 0.6", "all 1 3 0.3", "all 2 1 0.1", "all 3 0 0", "all 4 0 0"]
    assert run("sfs", "a.vcf").stdout.splitlines() == [line.replace(" ", "\t") for line in lines]


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ("--format dadi", '5 folded "all"\n6 3 1 0 0\n1 0 0 1 1\n'),
        ("--format dadi --outgroup out.fa", '5 unfolded "all"\n5 2 1 1 1\n1 0 0 0 1\n'),
        ("--format fastsimcoal", "1 observations\nd0_0\td0_1\td0_2\td0_3\td0_4\n6\t3\t1\t0\t0\n"),
        ("--format stairway", "popid: all\nnseq: 4\nL: 10\nwhether_folded: true\nSFS: 3 1\n"),
        ("--format stairway --outgroup out.fa", "popid: all\nnseq: 4\nL: 10\nwhether_folded: false\nSFS: 2 1 1\n"),
    ],
)
def test_the_formats_of_other_programs(folder, arguments, text):
    assert run("sfs", "a.vcf", *arguments.split()).stdout.startswith(text)


def test_several_populations_need_a_file_each(folder):
    arguments = "sfs", "a.vcf", "--samples", "two.txt", "--format", "dadi"
    assert "put {population} in the name of -o" in refusal(run(*arguments, "-o", "both.fs"), status=2)
    assert run(*arguments, "-o", "{population}.fs").returncode == 0
    assert sorted(path.name for path in folder.glob("*.fs")) == ["north_east.fs", "south.fs"]
    assert (folder / "south.fs").read_text() == '3 folded "south"\n8 2 0\n1 0 1\n'


def test_an_input_is_not_overwritten(folder):
    assert "will not be overwritten" in refusal(run("sfs", "a.vcf", "--outgroup", "out.fa", "-o", "out.fa"), status=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lineages": 5}, "has only 4; a spectrum can be projected down, never up"),
        ({"window": 5}, "--window has no bearing on a spectrum"),
        ({"max_count": 1}, "--max-count would leave the common alleles out"),
    ],
)
def test_unsuited_options(folder, options, message):
    with pytest.raises(UsageError, match=message):
        wattcli.sfs("a.vcf", Options(**options))


def test_a_depth_table_has_no_spectrum(folder):
    wattcli.write_table("a.vcf", "a.table")
    with pytest.raises(UsageError, match="a.table is a depth table"):
        spectrum("a.table")


@pytest.mark.parametrize("more", [(), ("--outgroup", "out.fa")], ids=["folded", "unfolded"])
def test_its_table_makes_theta_the_same_at_any_threshold(folder, more):
    run("sfs", "a.vcf", "-o", "found.tsv", *more)
    theta_w = 4 / np.sum(1 / np.arange(1, 4)) / 10
    for min_count in (1, 2):
        assert row("a.vcf", sfs="found.tsv", min_count=min_count).theta_w == pytest.approx(theta_w, rel=1e-9)


def test_each_population_reads_its_own_spectrum_back(folder):
    wattcli.sfs("a.vcf", Options(samples="two.txt"), output="both.tsv")
    table = (folder / "both.tsv").read_text().splitlines()
    longer = ["south\t0\t6\t0.6", "south\t1\t1\t0.1", "south\t2\t3\t0.3", "south\t3\t0\t0", "south\t4\t0\t0"]
    write(folder / "both.tsv", [line for line in table if not line.startswith("south")] + longer)
    north, south = wattcli.theta("a.vcf", Options(samples="two.txt", sfs="both.tsv"))
    differing_pairs = (1 * 3 / 6 + 3 * 4 / 6) / 4  # of four lineages, per SNP
    assert north.denominator == pytest.approx(10)
    assert south.denominator == pytest.approx(10 * differing_pairs * (1 + 1 / 2 + 1 / 3))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(name, k, 1, 0.2) for name in "ab" for k in range(5)], "no spectrum for 'all', only for 'a', 'b'"),
        ([], "no rows under the header"),
        ([("a", 0, 9, 0.9), ("a", 2, 1, 0.1)], "line 3: expected k = 1, not 2"),
        ([("a", 0, 9, 1), ("a", 1, 0, 0), ("a", 2, 0, 0)], "has no SNPs"),
        ([("a", 0, 7, 0.7), ("a", 1, 1, 0.1), ("a", 2, 1, 0.1)], "classes are missing"),
        ([("a", 0, 9)], "line 2: share is empty"),
    ],
)
def test_a_faulty_table(folder, rows, message):
    with pytest.raises(InputError, match=message):
        row("a.vcf", sfs=write(folder / "bad.tsv", [("population", "k", "sites", "share"), *rows]))
