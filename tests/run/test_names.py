"""Names, regions and sheets as users write them, from the files to the rows."""

import gzip
import os

import pytest

from tests.helpers.sites import assert_rows, count, random_sites, stretch, write, write_pileup, write_sam
from tests.helpers.support import refusal, row, rows, run, table_of
from wattcli import InputError, UsageError

ODD = ["chr9", "chr10", "0001", "1e3", "scaf:100-200", "HLA:0", "a|b;c=d", "x-1", "$(touch${IFS}made)", "nan", "genome"]
LENGTHS = dict.fromkeys(ODD, 40)
SITES = random_sites(LENGTHS, covered=1, seed=1) | {(contig, 39): ["AC", "A"] for contig in ODD}
SITES = dict(sorted(SITES.items(), key=lambda item: (ODD.index(item[0][0]), item[0][1])))


@pytest.fixture
def sam(tmp_path):
    return write_sam(tmp_path / "reads.sam", LENGTHS, SITES, ("007", "1.0"))


@pytest.fixture(params=["declared contigs", "undeclared contigs"])
def data(request, sam, tmp_path):
    return sam if request.param == "declared contigs" else write_pileup(tmp_path / "reads.pileup", SITES)


def expected(*stretches):
    return [(*place, count(SITES, stretch(*place))) for place in stretches]


def test_names_stay_text_in_the_order_of_the_file(data, tmp_path):
    found = table_of(run("theta", data, "--min-count", 1, cwd=tmp_path).stdout)
    assert [(r["chrom"], int(r["n_snps"])) for r in found] == [(c, count(SITES, stretch(c, 0, 40))[1]) for c in ODD]
    assert not (tmp_path / "made").exists()


def test_every_name_serves_in_r_and_in_bed(data, tmp_path):
    whole, parts = (expected(*[(contig, *ends) for contig in ODD]) for ends in ((0, 40), (4, 30)))
    assert_rows(rows(data, min_count=1, region=ODD[::-1]), whole)
    assert_rows(rows(data, min_count=1, region=[f"{contig}:5-30" for contig in ODD]), parts)
    assert_rows(rows(data, min_count=1, region=[f"{{{contig}}}:5-30" for contig in ODD] * 2), parts)
    assert_rows(rows(data, min_count=1, regions=write(tmp_path / "r.bed", [(c, 4, 30) for c in ODD])), parts)


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [("11", 10, 40), ("11-", 10, 40), ("-20", 0, 20), ("7-7", 6, 7), ("0,011-0,020", 10, 20), ("0.01k-0.02kb", 9, 20)],
)
def test_ranges_are_written_as_for_samtools(data, text, start, end):
    assert_rows(rows(data, min_count=1, region=f"chr10:{text}"), expected(("chr10", start, end)))


@pytest.mark.parametrize(
    ("region", "error", "message"),
    [
        ("9:1-5", InputError, "no contig '9' .they have 'chr9'"),
        ("chr11", InputError, "no contig 'chr11' .did you mean"),
        ("chr9:0-5", UsageError, "positions start at 1"),
        ("chr9:9-5", UsageError, "FROM must not exceed TO"),
    ],
)
def test_a_faulty_region_is_refused(data, region, error, message):
    with pytest.raises(error, match=message):
        rows(data, min_count=1, region=["chr10", region])


def test_a_region_is_cut_at_the_contigs_end_but_cannot_start_past_it(sam):
    assert_rows(rows(sam, min_count=1, region="chr9:31-900"), expected(("chr9", 30, 40)))
    with pytest.raises(UsageError, match="only 40 bp"):
        rows(sam, region="chr9:41-900")


@pytest.mark.parametrize("declared", [True, False])
def test_a_region_that_reads_two_ways_needs_braces(tmp_path, declared):
    lengths = {"c": 9, "c:2-3": 5}
    sites = {(contig, at): ["AC", ""] for contig, length in lengths.items() for at in range(length)}
    path = write_sam(tmp_path / "data", lengths, sites) if declared else write_pileup(tmp_path / "data", sites)
    with pytest.raises(UsageError, match="ambiguous; write {c:2-3} or {c}:2-3"):
        rows(path, min_count=1, region="c:2-3")
    assert [row(path, min_count=1, region=text).n_sites for text in ("{c:2-3}", "{c}:2-3")] == [5, 2]


@pytest.mark.parametrize("option", ["regions", "include", "exclude"])
def test_another_spelling_of_a_contig_is_shown_both_ways(data, tmp_path, option):
    with pytest.raises(InputError, match="it has the contig '9' where the data have 'chr9'"):
        rows(data, min_count=1, **{option: write(tmp_path / "r.bed", [("chr10", 0, 5), ("9", 0, 5)])})


def test_regions_beyond_the_data_get_rows_and_a_warning(sam, tmp_path, caplog):
    regions = [("plastid", 0, 5), ("chr9", 30, 70)]
    assert_rows(rows(sam, min_count=1, regions=write(tmp_path / "r.bed", regions)), expected(*regions))
    assert "no contig 'plastid'" in caplog.text
    assert "1 of the --regions reach past their contig's end, as on 'chr9'" in caplog.text


def test_an_untidy_gzipped_bed(data, tmp_path):
    regions = [("chr10", 5, 30), ("chr9", 39, 40), ("chr10", 0, 10), ("chr10", 5, 30)]
    lines = ["browser position chr9:1-9", 'track name="x"', "# remark", *regions]
    bed = tmp_path / "r.bed.gz"
    bed.write_bytes(gzip.compress(write(tmp_path / "plain", lines).read_bytes()))
    assert_rows(rows(data, min_count=1, regions=bed), expected(*regions))
    once = count(SITES, [*stretch("chr10", 0, 30), ("chr9", 39)])
    assert_rows(rows(data, min_count=1, include=bed, by="genome"), [("genome", 0, 40 * len(ODD), once)])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Sample,Population,Ploidy,Inbreeding\r\n007,01,4.0,0\r\n,,,\r\n1.0,2,2.0,0.75\r\n", "utf-8-sig"),
        ("My samples;;;\r\nSAMPLE;POPULATION;PLOIDY;INBREEDING\r\n\r\n007;01;4;0\r\n1.0;2;2;0,75\r\n", "cp1252"),
        ("sample\tpopulation\tploidy\tinbreeding\r\n007\t01\t4\t0\r\n1.0\t2\t2\t0,75\r\n", "utf-16"),
    ],
)
def test_a_sheet_from_excel_gives_the_result_of_a_clean_one(sam, tmp_path, text, encoding):
    clean = write(tmp_path / "clean", ["sample\tpopulation\tploidy\tinbreeding", "007\t01\t4\t0", "1.0\t2\t2\t0.75"])
    (tmp_path / "saved.csv").write_bytes(text.encode(encoding))
    found = rows(sam, samples=tmp_path / "saved.csv", min_count=1, by="genome")
    assert [r.population for r in found] == ["01", "2"]
    assert repr(found) == repr(rows(sam, samples=clean, min_count=1, by="genome"))


def test_a_pixy_file_and_a_list_of_paths(sam, tmp_path):
    found = rows(sam, samples=write(tmp_path / "pixy.txt", ["007\tA", "1.0\tB"]), min_count=1, by="genome")
    assert_rows(found, [("genome", 0, 40 * len(ODD), count(SITES, SITES, [sample])) for sample in (0, 1)])
    for number, name in enumerate("xy"):
        write_sam(tmp_path / f"{name}.sam", LENGTHS, {place: [own[number]] for place, own in SITES.items()}, name)
    found = rows(samples=write(tmp_path / "list.txt", ["x.sam", str(tmp_path / "y.sam")]), min_count=1, by="genome")
    assert_rows(found, [("genome", 0, 40 * len(ODD), count(SITES, SITES))])


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["sample\tpopulation", "0007\tA", "1.0\tB"], ["'0007'", "'007'"]),
        (["sample\tpopulation", "1.0\tB"], ["'007'"]),
        (["sample\tpopulaton", "007\tA", "1.0\tB"], ["'populaton'", "'population'"]),
    ],
)
def test_a_sheet_that_does_not_fit_is_remarked_on(sam, tmp_path, caplog, lines, words):
    try:
        rows(sam, samples=write(tmp_path / "sheet.tsv", lines), min_count=1)
        said = caplog.text
    except InputError as error:
        said = str(error)
    assert all(word in said for word in words), said


@pytest.mark.parametrize("utf8_mode", ["1", "0"])
def test_names_beyond_ascii_in_the_c_locale(tmp_path, utf8_mode):
    path = write_sam(tmp_path / "données.sam", {"染色体": 9}, {("染色体", 3): ["AC", "A"]}, ("Åse", "Zoë"))
    sheet = write(tmp_path / "é.tsv", ["sample\tpopulation", "Åse\tTromsø", "Zoë\tTromsø"])
    env = os.environ | {"LC_ALL": "C", "PYTHONUTF8": utf8_mode}
    done = run("theta", path, "--samples", sheet, "--min-count", 1, "-r", "染色体:2-5", env=env)
    assert [(r["chrom"], r["population"], r["n_snps"]) for r in table_of(done.stdout)] == [("染色体", "Tromsø", "1")]


def test_an_error_shows_such_a_name_as_typed():
    assert "ø.sam: No such file" in refusal(run("theta", "ø.sam", env=os.environ | {"LC_ALL": "C"}))
