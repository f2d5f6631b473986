"""A depth table stands in for the data; and what one release has stored, every later one opens."""

import json
import zipfile
from pathlib import Path

import pytest

import wattcli
from tests import simulation as sim
from tests.helpers.runs import LAYOUTS, direct, shared_study
from tests.helpers.sites import random_sites, stream_in_crumbs, write, write_sam
from tests.helpers.support import refusal, rows, run
from wattcli import InputError, Options, UsageError

STORED = Path(__file__).parent
FORMATS = ("bam", "cram", "pileup", "vcf", "bcf", "gvcf", "vcf.gz")
CASES = list(zip(FORMATS, LAYOUTS, strict=True))
LENGTHS = {"chr9": 130, "empty": 25, "chrX": 60, "chr10": 40}
SITES = {place: bases for place, bases in random_sites(LENGTHS, 4, seed=2).items() if place[0] != "empty"}


def table(folder, inputs, name="depths.table", **options):
    wattcli.write_table(inputs, folder / name, Options(**options))
    return folder / name


def assert_stands_in(folder, inputs, **options):
    stored = table(folder, inputs, "depths.table.gz", **options)
    runs = wattcli.theta(stored), wattcli.theta(inputs, Options(**options))
    found, expected = ((repr(list(results)), json.dumps(results.summary())) for results in runs)
    assert found == expected  # to the last bit, so that no rounding can differ


@pytest.fixture
def sam(tmp_path):
    return write_sam(tmp_path / "reads.sam", LENGTHS, SITES, "abcd")


@pytest.mark.parametrize(("format", "layout"), CASES)
def test_a_table_of_any_format_gives_the_same_bytes(tmp_path_factory, tmp_path, format, layout):
    study = shared_study(tmp_path_factory)
    assert_stands_in(tmp_path, study.files[format], **study.options(layout))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_written_and_read_in_crumbs(sam, tmp_path, monkeypatch, layout):
    bed = write(tmp_path / "r.bed", [("chr10", 3, 30, "x"), ("chr9", 50, 120, "y"), ("chr9", 9, 60, "y"), ("z", 0, 1)])
    options = {
        "contig": {},
        "genome": {"by": "genome"},
        "windows": {"window": 30, "step": 20},
        "sites": {"window_sites": 20},
        "regions": {"regions": bed},
        "genes": {"regions": bed, "merge_by_name": True},
        "r": {"region": ["chr9:11-100", "empty"], "window": 40},
    }[layout]
    sheet = write(tmp_path / "sheet.txt", ["a\tnorth", "b\tsouth", "c\tnorth", "d\tsouth"])
    stream_in_crumbs(monkeypatch)
    assert_stands_in(tmp_path, sam, samples=sheet, min_depth=3, stats=True, ci=True, block_size=4, **options)


@pytest.mark.parametrize(
    "sheet",
    [
        ["sample,ploidy,pool_size", "a,1,1", "b,4,1", "c,2,25", "d,6,3"],
        ["sample,mother,father", "a,,", "b,,", "c,a,b", "d,a,unsequenced", "unsequenced,,"],
        ["sample,kind,inbreeding", "a,pooled_trio,", "b,pooled_trio,", "c,,0.9", "d,,1"],
        ["sample,pool_size,in_pool", "a,10,", "b,,a", "c,,a", "d,,"],
    ],
)
def test_a_table_keeps_the_design(sam, tmp_path, sheet):
    options = {"samples": write(tmp_path / "sheet.csv", sheet), "window": 50, "stats": True, "ci": True}
    assert_stands_in(tmp_path, sam, error_rate=0.002, max_count=4, **options)


def test_a_table_keeps_ploidy_by_contig_and_the_spectrum(sam, tmp_path):
    ploidy = write(tmp_path / "ploidy.tsv", ["contig\tsample\tploidy", "chrX\ta\t1", "chrX\tb\t0"])
    spectrum = write(tmp_path / "sfs.txt", [str(k**-1.5) for k in range(1, 12)])
    assert_stands_in(tmp_path, sam, ploidy_file=ploidy, sfs=spectrum, min_count=1, window=40, stats=True, ci=True)


def test_a_table_of_sequences_genotypes_and_reads_together(tmp_path):
    genome = sim.Genome(1500, seed=2)
    samples = sim.Design(genome).individuals(2, ploidy=1).individuals(2).pool(5).samples
    haplotypes = sim.simulate_haplotypes(genome, 16, theta=0.03, seed=2)
    inputs = [
        sim.write_alignment(tmp_path / "sequences.fa", sim.Genotypes(haplotypes, samples[:2])),
        sim.write_vcf(tmp_path / "calls.vcf", sim.Genotypes(haplotypes, samples[2:4])),
        *sim.write_bams(tmp_path, haplotypes, samples[4:], sim.Sequencing(depth=9)).paths,
    ]
    assert_stands_in(tmp_path, inputs, samples=sim.write_sheet(tmp_path / "sheet", samples), window=400, stats=True)


@pytest.mark.parametrize(
    "options",
    [
        {"window": 40, "step": 20, "stats": True},
        {"by": "genome", "ci": True, "block_size": 20},
        {"by": "contig", "region": ["chr9:21-100", "chr10"]},
        {"window": 10, "region": "chrX"},
    ],
)
def test_coarser_rows_from_a_table(sam, tmp_path, options):
    stored = table(tmp_path, sam, window=10, min_count=1)
    (found, summary), (expected, direct_summary) = (direct(tmp_path, x, min_count=1, **options) for x in (stored, sam))
    assert found == expected
    for key in ("settings", "samples", "populations"):
        assert json.loads(summary)[key] == json.loads(direct_summary)[key]


def test_regions_and_another_spectrum_from_a_table(sam, tmp_path):
    bed = write(tmp_path / "r.bed", [("chr10", 10, 30), ("chr9", 0, 130), ("chr9", 50, 60)])
    options = {"regions": bed, "sfs": write(tmp_path / "sfs.txt", [str(k**-1.5) for k in range(1, 12)])}
    stored = table(tmp_path, sam, window=10, min_count=1)
    assert repr(rows(stored, **options)) == repr(rows(sam, min_count=1, **options))


def test_a_table_keeps_its_jackknife_blocks_for_other_rows(sam, tmp_path):
    stored = table(tmp_path, sam, min_count=1, ci=True, block_size=5)
    expected = direct(tmp_path, sam, min_count=1, ci=True, block_size=5, by="genome")
    assert direct(tmp_path, stored, by="genome") == direct(tmp_path, stored, by="genome", ci=True) == expected


@pytest.mark.parametrize(
    ("made", "asked", "error", "message"),
    [
        ({"window": 10}, {"window": 15}, InputError, "would cut the table's cell chr9:11-"),
        ({"window": 10}, {"region": "chr9:5-50"}, InputError, "would cut the table's cell chr9:1-"),
        ({"window": 10, "region": "chr9:1-50"}, {"region": "chr9:1-60"}, UsageError, "reaches past"),
        ({"window_sites": 10}, {"by": "genome"}, UsageError, "only its own rows"),
        ({}, {"ploidy": 4}, UsageError, "--ploidy was settled"),
        ({}, {"min_count": 2}, UsageError, "--min-count was settled"),
    ],
)
def test_what_a_table_cannot_give_is_refused(sam, tmp_path, made, asked, error, message):
    with pytest.raises(error, match=message):
        rows(table(tmp_path, sam, min_count=1, **made), **asked)


def test_other_rows_from_a_table_of_regions_come_with_a_warning(sam, tmp_path, caplog):
    bed = write(tmp_path / "r.bed", [("chr9", 20, 90)])
    found = rows(table(tmp_path, sam, min_count=1, regions=bed), by="genome")
    assert repr(found) == repr(rows(sam, min_count=1, include=bed, by="genome"))
    assert "holds only the sites within the --regions" in caplog.text


def test_the_commands_join_in_a_pipe(sam):
    options = ["-w", 50, "--min-count", 1]
    piped = run("theta", "-", stdin=run("table", sam, *options).stdout.encode())
    assert piped.stdout == direct(sam.parent, sam, window=50, min_count=1)[0]


def test_a_table_cut_at_any_place_is_refused(tmp_path):
    data = (STORED / "format1.table").read_bytes()
    for size in (*range(16, len(data), 97), *(i + 1 for i in range(len(data) - 1) if data[i] == ord("\n"))):
        (tmp_path / "cut").write_bytes(data[:size])
        with pytest.raises(InputError, match="cut short|truncated"):
            rows(tmp_path / "cut")


def test_an_edited_table_is_refused(tmp_path):
    lines = (STORED / "format1.table").read_text().splitlines()
    fields = lines[5].split("\t")
    edits = [
        [*lines[:5], [*fields[:i], value, *fields[i + 1 :]], *lines[6:]]
        for i in range(len(fields))
        for value in ("1", "2", "-1", "x", "", "9" * 30, "0.25", "7,7")
        if value != fields[i]
    ]
    edits += [lines[:5] + lines[6:], lines[:6] + lines[5:], lines[:3] + lines[-2:2:-1] + lines[-1:], lines * 2]
    edits.append([line.replace('"min_count": 1', '"min_count": 2') for line in lines])
    for edited in edits:
        with pytest.raises(InputError, match="changed|line [0-9]"):
            rows(write(tmp_path / "edited", edited))


def test_formats_of_the_future_ask_for_a_newer_release(tmp_path):
    (tmp_path / "new").write_bytes((STORED / "format1.table").read_bytes().replace(b"table\t1", b"table\t4"))
    assert "table format 4 needs a newer wattcli" in refusal(run("theta", tmp_path / "new"))
    with zipfile.ZipFile(tmp_path / "new.part", "w") as archive:
        archive.writestr("header.json", '{"format": 4}')
    with pytest.raises(InputError, match="shard format 4 needs a newer wattcli"):
        wattcli.merge([tmp_path / "new.part"])
