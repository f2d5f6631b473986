"""Threads and shards change no byte of the rows or of the summary."""

import json
import os
import shutil
import zipfile
from functools import partial

import pytest

import wattcli
from tests.helpers.runs import LAYOUTS, direct, shards, shared_study, written
from tests.helpers.sites import stream_in_crumbs, write
from tests.helpers.support import refusal, run
from wattcli import InputError
from wattcli.pilot import learn
from wattcli.run.processes import available_cores
from wattcli.sampling.reservoir import Budget

CASES = [("bam", layout) for layout in LAYOUTS]
CASES += zip(("pileup", "gvcf", "vcf", "vcf.gz", "bcf", "pileup", "cram"), LAYOUTS, strict=True)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return shared_study(tmp_path_factory)


@pytest.mark.parametrize(("format", "layout"), CASES)
def test_threads_and_shards_give_the_same_bytes(study, tmp_path, monkeypatch, caplog, format, layout):
    inputs, options = study.files[format], study.options(layout)
    alone = direct(tmp_path, inputs, **options)
    assert json.loads(alone[1])["populations"][1]["n_sites"] > 1000
    stream_in_crumbs(monkeypatch, 3001)
    assert direct(tmp_path, inputs, threads=2, **options) == alone
    assert "running in one process" not in caplog.text or format == "vcf"  # which has no index
    assert written(wattcli.merge(shards(tmp_path, inputs, 3, **options)[::-1]), tmp_path) == alone


def test_more_shards_than_rows_each_with_threads(study, tmp_path):
    options = {"window_sites": 5000, "min_count": 2}
    parts = shards(tmp_path, study.files["bam"], 7, threads=2, **options)
    assert written(wattcli.merge(parts), tmp_path) == direct(tmp_path, study.files["bam"], **options)


def test_shards_share_the_work(study, tmp_path):
    parts = shards(tmp_path, study.files["bam"], 2, min_count=2)
    totals = [json.loads(zipfile.ZipFile(part).read("header.json"))["totals"] for part in parts]
    first, second = (sum(own["depths"]) for own in totals)
    assert 0.4 < first / second < 2.5  # the index of so small a file has only a few marks


def test_files_without_an_index_give_the_same_bytes(study, tmp_path, caplog):
    inputs = [shutil.copy(bam, tmp_path) for bam in study.files["bam"]]
    alone = direct(tmp_path, inputs, window=5000, min_count=2)
    assert direct(tmp_path, inputs, window=5000, min_count=2, threads=2) == alone
    assert "running in one process" in caplog.text
    assert written(wattcli.merge(shards(tmp_path, inputs, 3, window=5000, min_count=2)), tmp_path) == alone


@pytest.mark.parametrize("format", ["bam", "pileup"])
def test_the_error_rate_depends_on_the_files_alone(study, tmp_path, monkeypatch, format):
    def rate(**options):
        return json.loads(direct(tmp_path, study.files[format], **options)[1])["error_rate"]

    # So that the pilot stops within the data.
    monkeypatch.setattr(learn, "Request", partial(learn.Request, budget=Budget(most_sites=20_000)))
    usual = rate()
    assert usual["source"] == "estimated"
    for options in ({"window": 700}, {"region": "chr10"}, {"regions": study.regions}, {"threads": 2}):
        assert rate(**options) == usual
    assert wattcli.merge(shards(tmp_path, study.files[format], 2)).summary()["error_rate"] == usual


@pytest.mark.parametrize("format", ["bam", "cram", "pileup", "bcf"])
def test_standard_input_gives_the_same_rows_and_error_rate(study, tmp_path, format):
    first, *others = study.files[format]
    rows, summary = direct(tmp_path, study.files[format], window=3000, max_depth="auto", stats=True)
    options = ["-w", "3k", "--max-depth", "auto", "--stats", "-t", 2, "--summary", tmp_path / "piped.json"]
    done = run("theta", "-", *others, *options, stdin=first.read_bytes())
    assert done.stdout == rows
    assert "running in one process: standard input is a pipe" in done.stderr
    piped = json.loads((tmp_path / "piped.json").read_text())
    assert all(piped[key] == json.loads(summary)[key] for key in ("error_rate", "counts", "populations"))


@pytest.fixture(scope="module")
def parts(study, tmp_path_factory):
    return shards(tmp_path_factory.mktemp("parts"), study.files["bam"], 3, min_count=2, window=5000)


def test_merge_names_a_missing_or_repeated_part(parts):
    assert refusal(run("merge", parts[0], parts[2])).endswith("missing shard: '2/3'")
    with pytest.raises(InputError, match=r"2\.part: shard 2/3 is given twice"):
        wattcli.merge([*parts, parts[1]])
    with pytest.raises(InputError, match=r"4\.part: No such file"):
        wattcli.merge([*parts, "4.part"])


def test_merge_names_a_part_that_is_cut_short_or_damaged(parts, tmp_path):
    data, bad = parts[1].read_bytes(), tmp_path / "bad.part"
    cut = [data[:size] for size in (*range(0, len(data), len(data) // 20), len(data) - 1)]
    flipped = data[:42] + bytes([data[42] ^ 0x55]) + data[43:]
    for damaged in (*cut, flipped, b"chrom\tstart\n"):
        bad.write_bytes(damaged)
        with pytest.raises(InputError, match=r"bad\.part: not a whole shard file"):
            wattcli.merge([parts[0], bad, parts[2]]).write(tmp_path / "rows.tsv")
    assert os.listdir(tmp_path) == ["bad.part"]


def test_merge_names_a_part_of_another_run_and_what_differs(study, parts, tmp_path):
    bams, other = study.files["bam"], tmp_path / "other.part"
    usual = partial(wattcli.Options, min_count=2, window=5000)
    for inputs, count, options, what in [
        (bams, 4, usual(), "the number of shards"),
        (bams, 3, usual(window=4000), "--window"),
        (bams, 3, usual(min_base_quality=30), "--min-base-quality"),
        (bams, 3, usual(exclude=study.mask), "their masks"),
        (bams, 3, usual(samples=study.sheet), "their populations"),
        (bams[1:], 3, usual(), "their input files"),
    ]:
        wattcli.write_shard(inputs, other, 2, count, options)
        with pytest.raises(InputError, match=rf"other\.part: not of the same run as .*1\.part; they differ in {what}"):
            wattcli.merge([parts[0], other, parts[2]])


def test_a_mask_is_not_taken_for_its_opposite(study, tmp_path):
    for number, option in enumerate(("include", "exclude", "regions"), start=1):
        options = wattcli.Options(min_count=2, **{option: write(tmp_path / "x.bed", [("chr9", 0, 900)])})
        wattcli.write_shard(study.files["bam"], tmp_path / option, min(number, 2), 2, options)
    for other in ("exclude", "regions"):
        with pytest.raises(InputError, match="not of the same run"):
            wattcli.merge([tmp_path / "include", tmp_path / other])


@pytest.mark.parametrize(
    ("variables", "cores"),
    [
        ({}, 6),
        ({"SLURM_CPUS_PER_TASK": "2", "SLURM_CPUS_ON_NODE": "4"}, 2),
        ({"SLURM_CPUS_ON_NODE": "4"}, 4),
        ({"SLURM_CPUS_PER_TASK": "64"}, 6),
        ({"SLURM_CPUS_PER_TASK": ""}, 6),
    ],
)
def test_automatic_threads_keep_to_affinity_and_slurm(monkeypatch, variables, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0, 1, 4, 5, 8, 9}, raising=False)
    monkeypatch.setattr(os, "environ", variables)
    assert available_cores() == cores
