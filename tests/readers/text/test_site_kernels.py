"""The pileup and sync kernels against their twins, and the dialects of both formats."""

import logging
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers.reader_twins import count_pileup, count_sync
from tests.helpers.reads import Read, bundled_mpileup, columns, counted, write, write_reads
from tests.helpers.support import row, rows
from wattcli import InputError
from wattcli.readers.block import MAX_BLOCK_SITES as EDGE

starts = st.sampled_from(["", "", "", *(f"^{quality}" for quality in "$+-.,^*A1[]~!")])
indels = st.just("") | st.builds(
    lambda sign, bases: f"{sign}{len(bases)}{bases}", st.sampled_from("+-"), st.text("ACgtN*#", min_size=1, max_size=12)
)
entries = st.tuples(starts, st.sampled_from(".,ACGTacgtNn*#<>R"), indels, st.sampled_from(["", "$"])).map("".join)


@st.composite
def pileup_cells(draw):
    reads = draw(st.lists(entries, max_size=5))
    if not reads:
        return draw(st.sampled_from(["0\t*\t*", "0\t\t"]))
    qualities = draw(st.text("!$*45I^~", min_size=len(reads), max_size=len(reads)))
    return f"{len(reads)}\t{''.join(reads)}\t{qualities}"


sync_cells = st.just(".:.:.:.:.:.") | st.lists(st.integers(0, 70_000).map(str), min_size=6, max_size=6).map(":".join)


@st.composite
def site_files(draw, cells):
    samples = draw(st.integers(1, 3))
    places = st.tuples(st.sampled_from("cd"), st.sampled_from([1, 2, EDGE - 1, EDGE, EDGE + 1, 2**33]))
    return "".join(
        "\t".join([contig, str(position), draw(st.sampled_from("ACGTNacR")), *(draw(cells) for _ in range(samples))])
        + "\n"
        for contig, position in sorted(draw(st.sets(places, min_size=1, max_size=5)))
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("sites")


@given(text=site_files(pileup_cells()), least=st.sampled_from([0, 20, 93]))
def test_any_pileup_matches_the_twin(folder, text, least):
    path = write(folder / "x.pileup", text)
    assert counted(path, phred=33, min_base_quality=least) == count_pileup(path, least)


@given(text=site_files(sync_cells))
def test_any_sync_matches_the_twin(folder, text):
    path = write(folder / "x.sync", text)
    assert counted(path) == count_sync(path)


def test_pileup_depth_above_65535(tmp_path):
    path = write(tmp_path / "x.pileup", f"c\t1\tG\t70001\t{'.' * 70_000}a\t{'I' * 70_001}\n")
    assert counted(path) == ({("c", 1, "G"): 70_000, ("c", 1, "A"): 1}, {("c", 1, 0): 70_001})


def test_zero_depth_and_missing_positions_are_no_data(tmp_path):
    text = "c\t1\tA\t0\t*\t*\nc\t2\tA\t0\t\t\nc\t3\tA\t0\nc\t7\tA\t2\t.C\tII\n"
    result = row(write(tmp_path / "x.pileup", text), min_count=1)
    assert (result.n_sites, result.n_snps, result.denominator) == (1, 1, pytest.approx(0.5))


@pytest.mark.parametrize("start", ["\ufeff", "# made by hand\n"])
@pytest.mark.parametrize("line", ["c\t1\tA\t2\t.C\tII\r\n", "c\t1\tA\t1:0:1:0:0:0\r\n"])
def test_a_byte_order_mark_a_comment_and_crlf(tmp_path, start, line):
    assert counted(write(tmp_path / "x", start + line))[0] == {("c", 1, "A"): 1, ("c", 1, "C"): 1}


@pytest.fixture(scope="module")
def bams(folder):
    modified = ("MM:Z:C+m,0,0;", "ML:B:C,200,10")
    reads = [
        Read(1, "ACGTACGTACGTACGTAC", "3M12I3M", tags=modified),
        Read(1, "TTGCAT", "2M11D2M3N2M", flag=16),
        Read(2, "GGGG", "2M1P1I1M", mapping_quality=25),
    ]
    return [write_reads(folder / f"{i}.bam", own, {"c": 30}) for i, own in enumerate([reads, reads[2:], reads[:1]])]


@pytest.mark.parametrize(
    "options",
    [
        "-aa",
        "-s",
        "-O",
        "-s -O -a",
        "--output-QNAME --output-extra FLAG,MAPQ,NM --output-BP-5",
        "--reverse-del --no-output-ends",
        "--output-mods",
        "--no-output-ins --no-output-ins --no-output-del --no-output-del",
    ],
)
def test_output_options_of_samtools_change_nothing(tmp_path, bams, options):
    assert counted(bundled_mpileup(tmp_path / "x.pileup", *options.split(), *bams)) == counted(*bams)


@pytest.mark.parametrize("option", ["--no-output-ins", "--no-output-del"])
def test_indel_lengths_without_their_bases_are_refused_by_name(tmp_path, bams, option):
    with pytest.raises(InputError, match=f"line .*{option}"):
        counted(bundled_mpileup(tmp_path / "x.pileup", option, *bams))


def test_mapping_qualities_are_filtered_where_the_pileup_has_them(tmp_path, bams, caplog):
    pileup = bundled_mpileup(tmp_path / "x.pileup", "-s", *bams)
    assert counted(pileup, min_mapping_quality=30) == counted(*bams, min_mapping_quality=30) != counted(*bams)
    assert "1 extra column(s) per sample, as from -s" in caplog.text
    counted(bundled_mpileup(pileup, *bams), min_mapping_quality=30)
    assert "-q has no effect" in caplog.text


@pytest.mark.parametrize(
    ("qualities", "phred"),
    [
        ("hhggfa^WQB", 64),
        ("hhhhhfB@Jh", 64),
        ("hhgfa^W~~o", 64),  # with mates that samtools merged
        ("5?IIaqq~qq", 33),
        ("5aaaaaaaaa", 33),
        ("IIIFFqkk~a", 33),  # filtered at Q30
        ("EEEEEA<iiS", 33),  # binned qualities, filtered at Q25
    ],
)
def test_phred_offsets_are_told_apart(tmp_path, caplog, qualities, phred):
    caplog.set_level(logging.INFO)
    path = write(tmp_path / "x.pileup", f"c\t1\tN\t10\t{'A' * 10}\t{qualities}\n")
    assert columns(path) == {1: "A" * sum(ord(quality) - phred >= 20 for quality in qualities)}
    assert f"Phred+{phred}" in caplog.text


def test_the_phred_flag_overrides_the_guess(tmp_path):
    path = write(tmp_path / "x.pileup", "c\t1\tN\t3\tACG\thhK\n")
    assert (columns(path), columns(path, phred=33)) == ({1: "AC"}, {1: "ACG"})
    with pytest.raises(InputError, match="line 1.*give --phred 33"):
        columns(write(path, "c\t1\tN\t1\tA\t5\n"), phred=64)


def test_the_dialect_is_learnt_past_a_long_uncovered_start(tmp_path):
    uncovered = "".join(f"c\t{position}\tN\t0\t*\t*\t*\n" for position in range(1, 30_000))
    path = write(tmp_path / "x.pileup", uncovered + "c\t30000\tN\t4\tACGT\thhKh\t]]]!\n")
    assert columns(path) == {30_000: "AC"}


@pytest.mark.parametrize("mark", ["#", ""])
def test_a_sync_header_names_the_samples(tmp_path, mark):
    sync = write(tmp_path / "x.sync", f"{mark}chr\tpos\tref\t007\t2\nc\t1\tA\t1:1:0:0:0:0\t0:0:5:0:3:3\n")
    sheet = write(tmp_path / "s.tsv", "sample\tpopulation\n2\tsecond\n007\tfirst\n")
    found = {r.population: (r.n_snps, r.denominator) for r in rows(sync, samples=sheet, min_count=1)}
    assert found == {"first": (1, pytest.approx(1 / 2)), "second": (0, pytest.approx(15 / 16))}


@pytest.mark.parametrize("size", [{}, {"pool_size": 40}])
def test_sync_counts_of_inbred_lines_give_the_harmonic_numbers(tmp_path, size):
    path = write(tmp_path / "x.sync", "c\t1\tA\t4:1:0:0:0:0\nc\t2\tA\t3:0:0:0:2:0\n")
    result = row(path, sync_counts="lines", **size)
    assert (result.n_snps, result.denominator) == (1, pytest.approx(25 / 12 + 3 / 2))


def test_more_lines_than_at_the_start_of_a_sync_file(tmp_path):
    text = "".join(f"c\t{position}\tA\t1:0:0:0:0:0\n" for position in range(1, 20_000))
    path = write(tmp_path / "x.sync", text + "c\t20000\tA\t200:0:0:0:0:0\n")
    assert row(path, sync_counts="lines").denominator == pytest.approx(math.fsum(1 / k for k in range(1, 200)))
    with pytest.raises(InputError, match="line 20000.* 200 lines in a pool of 50"):
        row(path, sync_counts="lines", pool_size=50)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("c\t9\tA\t3\t...\tII", "3 bases but 2 qualities"),
        ("c\t9\tA\t2\t...\tIII", "depth 2 but 3 bases"),
        ("c\t9\tA\t0\t..\tII", "depth 0 but 2 bases"),
        ("c\t9\tA\t0\tA\tI", "depth 0 but 1 bases"),
        ("c\t9\tA\t2\t.?\tII", "cannot read the bases at '?'"),
        ("c\t9\tA\t1\t.+5AC\tI", "cannot read the bases at '+'"),
        ("c\t9\tA\t1\t.+\tI", "cannot read the bases at '+'"),
        ("c\t9\tA\t1\t.\t ", "not a printable character"),
        ("c\t9\tA\t1\t.\tI\t1\t.\tI", "do not fit the 1 sample"),
        ("c\t9\tA\t1\t.", "do not fit the 1 sample"),
        ("c\t9\tAC\t1\t.\tI", "one reference base"),
        ("c\tx\tA\t1\t.\tI", "not a position"),
        ("c\t0\tA\t1\t.\tI", "positions start at 1"),
        ("c\t2\tA\t1\t.\tI", "a second line for the same position"),
        ("c 9 A 1 . I", "separated by tabs"),
    ],
)
def test_a_bad_pileup_line_is_named(tmp_path, line, cause):
    path = write(tmp_path / "x.pileup", f"c\t1\tA\t1\t.\tI\nc\t2\tA\t1\t.\tI\n{line}\n")
    with pytest.raises(InputError, match="x.pileup, line 3") as error:
        row(path)
    assert cause in str(error.value)


@pytest.mark.parametrize("cell", ["1:0:0:0:0", "1:0:0:0:0:0:0", "1:-1:0:0:0:0", "1.5:0:0:0:0:0", "1:0:0:0:0:0\t0.01"])
def test_a_bad_sync_line_is_named(tmp_path, cell):
    with pytest.raises(InputError, match="x.sync, line 2.*(six counts|do not fit)"):
        row(write(tmp_path / "x.sync", f"c\t1\tA\t1:0:0:0:0:0\nc\t2\tA\t{cell}\n"))
