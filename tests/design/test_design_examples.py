"""The files in examples/paper and examples/designs."""

import logging

import pytest

from tests.helpers.support import EXAMPLES, row, rows, run, table_of
from tests.simulation import expected_spectrum

PAPER, DESIGNS = EXAMPLES / "paper", EXAMPLES / "designs"
THETA = 0.02  # of the simulations


def test_table_1():
    done = run("theta", "--samples", PAPER / "table1.tsv", "--min-count", 1)
    (found,) = table_of(done.stdout)
    assert (found["n_sites"], found["n_snps"]) == ("12", "3") and "warning" not in done.stderr
    assert (float(found["denominator"]), float(found["theta_w"])) == pytest.approx((24.94375, 0.1202706089), rel=1e-9)


@pytest.mark.parametrize("name", ["table2.sam", "table2.mpileup"])
def test_table_2(name):
    found = row(PAPER / name, min_count=1)
    assert (found.n_sites, found.n_snps) == (7, 2)
    assert (found.theta_w, found.theta_mcle) == pytest.approx((4 / 7, 0.5808886808), rel=1e-9)


@pytest.mark.parametrize(
    ("sheet", "files", "understood"),
    [
        ("mixed", {}, "south: 1 individual × ploidy 4 = 4 copies + 1 pool, 20 individuals"),
        ("trios", {}, "2 groups of relatives (8 founder lineages)"),
        ("generations", {"ped": "generations.ped"}, "1 group of relatives (7 founder lineages)"),
        ("tetraploids", {}, "16 copies, with 1 group of relatives (8 founder lineages)"),
        ("pooled_trios", {}, "2 pooled trios"),
        ("pool_members", {}, "(40 founder lineages)"),
        ("inbred", {}, "inbred with F = 0.9"),
        ("sexes", {"ploidy_file": "sexes.ploidy.tsv"}, "other ploidies on 3 contigs"),
        ("growing", {"sfs": "growing.sfs"}, "100 individuals × ploidy 2 = 200 copies"),
    ],
)
def test_each_design_finds_the_simulated_theta(sheet, files, understood, caplog):
    caplog.set_level(logging.INFO, "wattcli")
    found = rows(samples=DESIGNS / f"{sheet}.tsv", by="genome", **{key: DESIGNS / name for key, name in files.items()})
    assert understood in caplog.messages[0]
    assert found and all(abs(each.theta_w - THETA) < 3 * each.se for each in found)


def test_the_trios_as_a_sheet_and_as_a_pedigree():
    bams = [DESIGNS / "reads" / f"{who}{trio}.bam" for trio in (1, 2) for who in ("mother", "father", "child")]
    assert rows(bams, ped=DESIGNS / "trios.ped") == rows(samples=DESIGNS / "trios.tsv")


def test_the_spectrum_is_that_of_its_comment():
    lines = (DESIGNS / "growing.sfs").read_text().splitlines()
    assert "exp(-10*t)" in lines[1]
    assert [float(line.split()[1]) for line in lines[3:]] == pytest.approx(expected_spectrum(200, 10), rel=1e-7)
