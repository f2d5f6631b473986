"""Comparisons as whole runs: the choice of pairs, the refusals, and the same bytes however the work is split."""

import json

import pytest

import wattcli
from tests.helpers.runs import direct, shards, shared_study, written
from tests.helpers.sites import write
from tests.helpers.support import EXAMPLES, refusal, run, table_of

CALLS = EXAMPLES / "formats" / "all_sites.vcf.gz"
GROUPS = EXAMPLES / "formats" / "groups.tsv"
STUDY = EXAMPLES / "study" / "samples.tsv"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return shared_study(tmp_path_factory)


def compared(folder, inputs, **options):
    return written(wattcli.compare(inputs, wattcli.Options(**options)), folder)


def pair_shards(folder, inputs, count, **options):
    parts = [folder / f"{number}.pairs" for number in range(1, count + 1)]
    for number, part in enumerate(parts, start=1):
        wattcli.write_shard(inputs, part, number, count, wattcli.Options(**options), compare=True)
    return parts


@pytest.mark.parametrize(
    ("format", "layout"),
    [("bam", "windows"), ("bam", "genome"), ("pileup", "sites"), ("bcf", "genes"), ("gvcf", "contig"), ("bcf", "r")],
)
def test_threads_and_shards_give_the_same_bytes(study, tmp_path, format, layout):
    inputs, options = study.files[format], study.options(layout)
    whole = compared(tmp_path, inputs, **options)
    assert any(row["fst" if layout == "sites" else "fst_low"] != "NA" for row in table_of(whole[0]))
    assert compared(tmp_path, inputs, threads=2, **options) == whole
    assert written(wattcli.merge(pair_shards(tmp_path, inputs, 3, **options)[::-1]), tmp_path) == whole


def test_a_pipe_gives_the_rows_of_the_file(study):
    (pileup,) = study.files["pileup"]
    options = ["--samples", study.sheet, "-w", "10k"]
    from_pipe = run("compare", "-", *options, stdin=pileup.read_bytes())
    assert from_pipe.stdout == run("compare", pileup, *options).stdout != ""


def test_the_summary_describes_the_populations_as_thetas_does(study, tmp_path):
    inputs, options = study.files["bam"], study.options("contig")
    of_pairs, of_theta = (json.loads(run_it(tmp_path, inputs, **options)[1]) for run_it in (compared, direct))
    assert of_pairs.pop("methods") != of_theta.pop("methods")
    assert of_pairs == of_theta


def test_shards_of_theta_and_of_compare_do_not_merge(tmp_path):
    parts = shards(tmp_path, CALLS, 2, samples=GROUPS)[0], pair_shards(tmp_path, CALLS, 2, samples=GROUPS)[1]
    with pytest.raises(wattcli.InputError, match="they differ in their analysis"):
        wattcli.merge(parts)


def test_the_command_its_columns_and_its_shards(tmp_path):
    command = ["compare", "--samples", STUDY, "--pair", "lake", "coast", "-r", "chr1:1-9000", "--min-count", 2]
    done = run(*command)
    titles, line = (text.split("\t") for text in done.stdout.splitlines())
    assert " ".join(titles) == "chrom start end name population_1 population_2 n_sites dxy da fst n_snps dxy_sum da_sum"
    assert line[:6] == ["chr1", "0", "9000", "NA", "lake", "coast"]
    run(*command, "--shard", "1/1", "-o", tmp_path / "part")
    assert run("merge", tmp_path / "part", "--format", "bedgraph").stdout == f"chr1\t0\t9000\t{line[9]}\n"


def test_one_population_is_refused():
    message = refusal(run("compare", CALLS), status=2)
    assert "needs two populations, but all samples are in 'all'; give --samples" in message


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pair": [("coast", "sea")]}, "no sample with data is in 'sea'; there are 'coast', 'lake'"),
        ({"pair": [("lake", "lake")]}, "names 'lake' twice"),
        ({"pair": [("lake", "coast"), ("coast", "lake")]}, "are paired twice"),
        ({"pair": ["lake"]}, "takes the names of two populations"),
        ({"pair": "ab"}, "takes the names of two populations"),
        ({"max_count": 3}, "leaves out the common alleles"),
        ({"shrink": True}, "--shrink has no bearing on a comparison"),
    ],
)
def test_options_that_make_no_comparison(options, message):
    with pytest.raises(wattcli.UsageError, match=message):
        wattcli.compare((), wattcli.Options(samples=STUDY, **options))


def test_theta_does_not_ignore_pairs():
    with pytest.raises(wattcli.UsageError, match="--pair is for wattcli compare"):
        wattcli.theta((), wattcli.Options(samples=STUDY, pair=("coast", "lake")))


def test_a_depth_table_is_refused(tmp_path):
    wattcli.write_table(CALLS, tmp_path / "table", wattcli.Options(samples=GROUPS))
    with pytest.raises(wattcli.UsageError, match="is a depth table, which holds no alleles"):
        wattcli.compare(tmp_path / "table")


def test_relatives_on_both_sides_get_a_warning(tmp_path, caplog):
    lines = [("sample", "path", "population", "mother"), ("ind1", STUDY.with_name("ind1.bam"), "old", "")]
    sheet = write(tmp_path / "sheet.tsv", [*lines, ("ind2", STUDY.with_name("ind2.bam"), "young", "ind1")])
    list(wattcli.compare((), wattcli.Options(samples=sheet, min_count=2)))
    assert "are on both sides of 'old – young'" in caplog.text
