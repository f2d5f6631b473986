"""The files in examples/paper and examples/designs."""

import logging

import pytest

from tests.design import gene_dropping
from tests.helpers.design_files import write_lines
from tests.helpers.support import EXAMPLES, row, rows, run, table_of
from tests.simulation import expected_spectrum

PAPER, DESIGNS = EXAMPLES / "paper", EXAMPLES / "designs"
THETA = 0.02  # of the simulations
TOLERANCE = 0.005  # relative; gene dropping has a standard error of up to about 0.001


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
    """The data are too few to tell a wrong design by θ alone. The tests of the denominator do that."""
    caplog.set_level(logging.INFO, "wattcli")
    found = rows(samples=DESIGNS / f"{sheet}.tsv", by="genome", **{key: DESIGNS / name for key, name in files.items()})
    assert understood in caplog.messages[0]
    assert found and all(abs(each.theta_w - THETA) < 3 * each.se for each in found)


def denominator_ratio(sheet, design, contig, population="all", **files):
    """wattcli's denominator on a contig, over that of gene dropping."""
    paths = {key: DESIGNS / name for key, name in files.items()}
    found = rows(samples=DESIGNS / sheet, min_count=1, min_base_quality=0, **paths)
    (own,) = [each for each in found if (each.chrom, each.population) == (contig, population)]
    return own.denominator / gene_dropping.denominator(design, DESIGNS / "reads", contig)


@pytest.mark.parametrize(
    ("sheet", "design", "contig", "more"),
    [
        ("mixed.tsv", gene_dropping.north, "chr2", {"population": "north"}),
        ("mixed.tsv", gene_dropping.south, "chr2", {"population": "south"}),
        ("trios.tsv", gene_dropping.trios, "chr2", {}),
        ("generations.tsv", gene_dropping.generations, "chr2", {"ped": "generations.ped"}),
        ("tetraploids.tsv", gene_dropping.tetraploids, "chr2", {}),
        ("pooled_trios.tsv", gene_dropping.pooled_trios, "chr2", {}),
        ("pool_members.tsv", gene_dropping.pool_members, "chr2", {}),
        ("inbred.tsv", gene_dropping.inbred, "chr2", {}),
        ("sexes.tsv", gene_dropping.autosome, "chr1", {"ploidy_file": "sexes.ploidy.tsv"}),
        ("sexes.tsv", gene_dropping.x_chromosome, "chrX", {"ploidy_file": "sexes.ploidy.tsv"}),
        ("sexes.tsv", gene_dropping.y_chromosome, "chrY", {"ploidy_file": "sexes.ploidy.tsv"}),
        ("sexes.tsv", gene_dropping.mitochondrion, "chrM", {"ploidy_file": "sexes.ploidy.tsv"}),
    ],
)
def test_each_design_has_the_denominator_of_gene_dropping(sheet, design, contig, more):
    ratio = denominator_ratio(sheet, design, contig, **more)
    assert ratio == pytest.approx(1, abs=TOLERANCE)


@pytest.mark.parametrize(
    ("sheet", "design", "contig"),
    [
        ("generations.tsv", gene_dropping.generations, "chr2"),
        ("sexes.tsv", gene_dropping.x_chromosome, "chrX"),
        ("sexes.tsv", gene_dropping.y_chromosome, "chrY"),
        ("sexes.tsv", gene_dropping.mitochondrion, "chrM"),
    ],
)
def test_the_denominator_is_wrong_without_the_pedigree_or_the_ploidy_file(sheet, design, contig):
    assert denominator_ratio(sheet, design, contig) > 1 + 10 * TOLERANCE


def test_the_denominator_is_wrong_without_the_inbreeding(tmp_path):
    lines = [[f"line{number}", DESIGNS / "reads" / f"line{number}.bam"] for number in (1, 2, 3, 4)]
    outbred = write_lines(tmp_path / "outbred.tsv", [["sample", "path"], *lines])
    assert denominator_ratio(outbred, gene_dropping.inbred, "chr2") > 1 + 10 * TOLERANCE


def test_the_trios_as_a_sheet_and_as_a_pedigree():
    bams = [DESIGNS / "reads" / f"{who}{trio}.bam" for trio in (1, 2) for who in ("mother", "father", "child")]
    assert rows(bams, ped=DESIGNS / "trios.ped") == rows(samples=DESIGNS / "trios.tsv")


def test_the_spectrum_is_that_of_its_comment():
    lines = (DESIGNS / "growing.sfs").read_text().splitlines()
    assert "exp(-10*t)" in lines[1]
    assert [float(line.split()[1]) for line in lines[3:]] == pytest.approx(expected_spectrum(200, 10), rel=1e-7)
