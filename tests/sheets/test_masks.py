"""Callable sites and masks as depth tools write them, and lists of sites."""

import logging

import pytest

from tests.helpers.support import row
from wattcli.base.errors import InputError
from wattcli.sheets.masks import read_mask

SPANS = ((0, 30), (30, 40), (40, 100))


def track(*values, header=""):
    return header + "".join(f"c\t{start}\t{end}\t{value}\n" for (start, end), value in zip(SPANS, values, strict=True))


@pytest.fixture
def read(tmp_path, caplog):
    caplog.set_level(logging.INFO, "wattcli")

    def read(content, use="callable"):
        (tmp_path / "mask").write_text(content)
        _, starts, ends = read_mask(str(tmp_path / "mask"), use).named()
        return {site for start, end in zip(starts, ends, strict=True) for site in range(start, end)}

    return read


THRESHOLDS = "#chrom\tstart\tend\tregion\t1X\t10X\n"
LABELLED = {
    "mosdepth labels": track("NO_COVERAGE", "HIGH_COVERAGE", "CALLABLE"),
    "GATK": track("REF_N", "POOR_MAPPING_QUALITY", "CALLABLE").replace("\t", " "),
    "early GATK": "c 1 30 NO_COVERAGE\nc 31 40 EXCESSIVE_COVERAGE\nc 41 100 PASS\n",
    "own labels": track("NULL", "LOW", "callable"),
    "only bad labels known": track("no-coverage", "Low coverage", "fine"),
    "booleans": track("False", "False", "True").replace("\t", ","),
    "six columns": track("FAIL\t0\t+", "FAIL\t0\t+", "PASS\t0\t+"),
    "quantized": track("0:1", "0:1", "1:inf"),
}
VALUED = {
    "per base": track(0, 0, 17),
    "bedGraph": track("0.0", "NA", "1", header="track type=bedGraph\n"),
    "decimal commas": track("0,0", "0", "2,5").replace("\t", ";"),
    "thousands": track("0", "n/a", "1,250.25"),
    "regions from a spreadsheet": track("a;0,00", "b;0", "c;17,25").replace("\t", ";"),
    "regions": track("a\t0.00", "b\t0.00", "c\t17.25"),
    "thresholds": track("a\t0\t0", "b\t0\t0", "c\t60\t12", header=THRESHOLDS),
    "thresholds without a header": track("unknown\t0", "unknown\t0", "unknown\t60"),
}


@pytest.mark.parametrize("use", ["callable", "include"])
@pytest.mark.parametrize("form", LABELLED | VALUED)
def test_lines_that_are_not_callable_are_left_out_and_counted(read, caplog, form, use):
    assert read((LABELLED | VALUED)[form], use) == set(range(40, 100))
    assert "left out the 2 line(s)" in caplog.text
    assert "(40 bp)" in caplog.text


@pytest.mark.parametrize("form", LABELLED)
def test_exclude_takes_the_lines_that_are_not_callable(read, form):
    assert read(LABELLED[form], "exclude") == set(range(40))


@pytest.mark.parametrize(
    ("content", "use", "sites", "warning"),
    [
        (track(0, 2, 30), "callable", range(30, 100), "from 2 to 30"),
        (track("0:1", "1:5", "5:inf"), "callable", range(30, 100), "'1:5', '5:inf' all count"),
        (track("red", "green", "blue"), "callable", range(100), "are not understood"),
        (track("Q0", "Q1", "Q0"), "include", range(100), "are not understood"),
        (track(*["LOW_COVERAGE"] * 3), "include", range(100), "every line says 'LOW_COVERAGE'"),
        (track("a\t30", "b\t9", "c\t60", header=THRESHOLDS), "callable", range(100), "1 of its 100 bp"),
        ("c\t5\t5\nc\t7\t8\n", "include", [7], "hold no site"),
        ("c\t100\n", "include", [99], "contigs' lengths"),
    ],
)
def test_what_is_in_doubt_gets_a_warning(read, caplog, content, use, sites, warning):
    assert read(content, use) == set(sites)
    assert any(warning in each.message for each in caplog.records if each.levelno == logging.WARNING)


@pytest.mark.parametrize(
    ("content", "use"),
    [
        (track("geneA", "geneB", "geneC"), "include"),
        (track("a\t0\t+", "b\t0\t+", "c\t0\t-"), "include"),
        (track("a\t0", "b\t0", "c\t900"), "include"),
        (track(0, 0, 0), "include"),
        (track(*["CALLABLE"] * 3), "callable"),
        (track("NO_COVERAGE", "REF_N", "LOW_COVERAGE"), "exclude"),
        (track(225, 300, 1200), "exclude"),
        ("".join(f"c\t{10 * i}\t{10 * i + 10}\t{i}\n" for i in range(10)), "callable"),
        ("".join(f"c\t{5 * i}\t{5 * i + 5}\t{f'gene{i}' if i else 'PASS'}\n" for i in range(20)), "include"),
    ],
)
def test_names_and_scores_are_no_labels(read, caplog, content, use):
    assert read(content, use) == set(range(100))
    assert all(each.levelno < logging.WARNING for each in caplog.records)


@pytest.mark.parametrize(
    ("content", "use", "cause"),
    [
        (track("NO_COVERAGE", "REF_N", "LOW_COVERAGE"), "callable", "no line is callable"),
        (track(0, 0, 0), "callable", "no line is callable"),
        (track(0, "#DIV/0!", 7), "callable", "c 30 40 has '#DIV/0!', where others have a number"),
        (track("0:1", "01:05:00", "5:inf"), "include", "where others have a range of depths"),
        ("c\tNaN\nc\t1\n", "include", "line 1: expected"),
        ("#CHROM\tPOS\ta.bam\nc\t1\t30\n", "callable", "line 2: these are positions with values"),
        (track(0, 1, 0), "exclude", "does not say whether"),
        (track("a\t30", "b\t10", "c\t20", header=THRESHOLDS), "callable", "40 of its 100 bp.*--quantize"),
        ("c\t0\nc\t1\n", "include", "line 1: a position in a list of sites must be at least 1"),
        ("c\t5\nc\t7\t9\n", "include", "line 2: expected a contig and a position"),
        ("c\t5\t9\nc\t7\n", "include", "line 2: expected a contig, a start and an end"),
    ],
)
def test_refusals(read, content, use, cause):
    with pytest.raises(InputError, match=cause):
        read(content, use)


@pytest.mark.parametrize(
    "content",
    [
        "c\t1\nc\t7\nc\t100000\n",
        "CHROM\tPOS\nc\t7\nc\t1\nc\t1e+05\n",
        "c 1 A G\nc 7 C T\nc 100000 G A\n",
        '"chr","pos"\r\n"c",1\r\n"c",7\r\n"c",100000',
    ],
)
def test_lists_of_sites_count_from_1(read, content):
    assert read(content, "include") == {0, 6, 99_999}


def test_a_run_uses_only_the_callable_lines_and_the_listed_sites(tmp_path):
    header = (
        "##fileformat=VCFv4.2\n##contig=<ID=c,length=100>\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\n"
    )
    (tmp_path / "a.vcf").write_text(header + "c\t50\t.\tA\tC\t.\t.\t.\tGT\t0/1\n")
    (tmp_path / "a.bed").write_text(LABELLED["mosdepth labels"])
    (tmp_path / "sites.txt").write_text("c\t40\nc\t41\nc\t50\n")
    assert row(tmp_path / "a.vcf", callable=tmp_path / "a.bed").theta_w == pytest.approx(1 / 60)
    assert row(tmp_path / "a.vcf", callable=tmp_path / "a.bed", include=tmp_path / "sites.txt").theta_w == 1 / 2
