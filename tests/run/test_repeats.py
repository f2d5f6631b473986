"""A run with collapsed repeats: what it masks and says, and that every way to run it agrees."""

import json
import logging
import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import wattcli
from tests import simulation as sim
from tests.helpers import reads
from tests.helpers.uneven import UnevenStudy, masked_sites
from wattcli import InputError, Options, UsageError

NO_FIT = {"error_rate": 0.001, "sfs": "neutral"}
CONTIGS = {"one": 50_000, "small": 11_000, "two": 40_030}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Three BAM files. Some stretches, the ends of contigs among them, also get reads of a diverged copy."""
    folder = tmp_path_factory.mktemp("repeats")
    genome = sim.Genome(CONTIGS, seed=1)
    design = sim.Design(genome, seed=1).individuals(3)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, 0.005, locus_length=2000, seed=1)
    bams = sim.write_bams(folder, haplotypes, design.samples, sim.Sequencing(8, messy=True, seed=1)).paths
    rng = np.random.default_rng(1)
    copy = genome.reference ^ 2 * (rng.random(genome.length) < 0.03)
    places = [("one", 0, 1000), ("one", 15_500, 17_000), ("one", 32_000, 32_700), ("small", 0, 11_000)]
    places += [("two", 16_400, 18_000), ("two", 39_000, 40_030)]
    for sample in design.samples:
        own = [
            reads.Read(
                at + 1, "".join("ACGT"[code] for code in copy[genome.sites(contig, at, at + 100)]), contig=contig
            )
            for contig, start, end in places
            for at in np.sort(rng.integers(start, end - 99, (end - start) // 8)).tolist()
        ]
        header = f"@RG\tID:copy\tSM:{sample.name}\n"
        bams.append(reads.write_reads(folder / f"{sample.name}.copy.bam", own, CONTIGS, header, index=True))
    return SimpleNamespace(bams=bams, genome=genome, places=places, haplotypes=haplotypes)


def run(inputs, folder, name="run", **options):
    """The text of the rows, the summary and the mask."""
    rows, summary, mask = (folder / f"{name}.{ending}" for ending in ("tsv", "json", "bed"))
    options = NO_FIT | {"window": 1000, "stats": True, "write_mask": mask} | options
    wattcli.theta(inputs, Options(**options)).write(rows, summary=summary)
    return rows.read_text(), summary.read_text(), options["write_mask"] and mask.read_text()


@pytest.fixture(scope="module")
def whole(data, tmp_path_factory):
    return run(data.bams, tmp_path_factory.mktemp("whole"))


def test_the_notice_and_the_summary_give_the_share_masked_and_theta_with_and_without(data, tmp_path, caplog):
    with caplog.at_level(logging.INFO, "wattcli"):
        _, summary, _ = run(data.bams, tmp_path)
    masked = masked_sites(tmp_path / "run.bed", data.genome)
    for contig, start, end in data.places:
        assert masked[data.genome.sites(contig, start + 50, end - 50)].all()
    (without,), (with_them,) = (
        wattcli.theta(data.bams, Options(by="genome", repeats=repeats, **NO_FIT)) for repeats in ("auto", "keep")
    )
    assert without.theta_w == pytest.approx(data.haplotypes.truth().theta_w, rel=0.1)
    assert with_them.theta_w > 1.3 * without.theta_w
    (population,) = json.loads(summary)["populations"]
    share = (with_them.n_sites - without.n_sites) / (with_them.n_sites + population["sites_removed_by"]["misalignment"])
    assert population["sites_removed_by"]["repeats"] == with_them.n_sites - without.n_sites
    expected = {"share": share, "theta_w_without": without.theta_w, "theta_w_with": with_them.theta_w}
    assert population["repeats"] == pytest.approx(expected)
    assert f"{share:.1%} of the sites are masked as collapsed repeats" in caplog.text
    assert f"θ_W is {without.theta_w:.3g} (with them, {with_them.theta_w:.3g})" in caplog.text
    assert "nearly all of 'small' is masked" in caplog.text


def test_excluding_the_mask_gives_the_same_rows(data, whole, tmp_path):
    mask = reads.write(tmp_path / "mask.bed", whole[2])
    assert whole[2].endswith("\t40030\trepeat\n")
    assert run(data.bams, tmp_path, repeats="keep", exclude=mask, write_mask=None)[0] == whole[0]


def test_an_empty_mask_can_be_excluded(data, tmp_path):
    rows, _, mask = run(data.bams[:3], tmp_path, indel_flank=0)
    assert len(mask.splitlines()) == 1
    assert run(data.bams[:3], tmp_path, "again", indel_flank=0, exclude=tmp_path / "run.bed")[0] == rows


@pytest.mark.parametrize("indel_flank", [None, 10])
def test_threads_and_shards_give_the_same_bytes(data, whole, tmp_path, indel_flank):
    expected = run(data.bams, tmp_path, indel_flank=indel_flank) if indel_flank else whole
    assert run(data.bams, tmp_path, threads=2, indel_flank=indel_flank) == expected
    parts = [tmp_path / f"{number}.part" for number in (1, 2, 3)]
    for number, part in enumerate(parts, 1):
        options = Options(window=1000, stats=True, indel_flank=indel_flank, **NO_FIT)
        wattcli.write_shard(data.bams, part, number, 3, options)
    outputs = [tmp_path / name for name in ("rows", "summary", "mask")]
    wattcli.merge(parts, write_mask=outputs[2]).write(outputs[0], summary=outputs[1])
    assert tuple(path.read_text() for path in outputs) == expected


@pytest.mark.parametrize("region", ["one:17001-20000", "one:14001-16000", "two:16001-17000"])
def test_a_region_gives_the_rows_of_the_whole_run(data, whole, tmp_path, region):
    rows, _, mask = run(data.bams, tmp_path, region=region)
    assert set(rows.splitlines()) < set(whole[0].splitlines())
    assert mask.count("\trepeat\n") == 1


def test_a_table_and_a_saved_model_keep_the_mask(data, whole, tmp_path):
    model, table = tmp_path / "model.json", tmp_path / "reads.table"
    wattcli.write_table(data.bams, table, Options(window=1000, stats=True, save_model=model, **NO_FIT))
    for inputs, options in ((table, {"sfs": None}), (data.bams, {"model": model})):
        rows, summary, mask = run(inputs, tmp_path, **options)
        assert (rows, mask) == (whole[0], whole[2])
        assert json.loads(summary)["populations"] == json.loads(whole[1])["populations"]
    with pytest.raises(InputError, match="depth of 3 samples, not 2"):
        run(data.bams[:2], tmp_path, model=model)
    reads.write(model, model.read_text().replace('"limit": ', '"limit": -'))
    with pytest.raises(InputError, match="out of range"):
        run(data.bams, tmp_path, model=model)


def test_a_pipe_gives_the_rows_of_the_file(tmp_path):
    made = UnevenStudy("even", ("pool", 20), 40, 60_000, paralogs=0.1).made(tmp_path)
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=lambda: pipe.write_bytes(made.path.read_bytes()), daemon=True).start()
    from_pipe, from_file = (run(path, tmp_path, **made.options)[::2] for path in (pipe, made.path))
    assert from_pipe == from_file
    assert len(from_file[1].splitlines()) > 2


def test_max_depth_auto_goes_by_the_sites_inside_the_masks(tmp_path):
    made = UnevenStudy("capture", ("pool", 20), 10, 40_000).made(tmp_path)
    edges = np.flatnonzero(np.diff(made.special, prepend=False, append=False)).reshape(-1, 2)
    targets = reads.write(tmp_path / "targets.bed", "".join(f"chr1\t{start}\t{end}\n" for start, end in edges))
    (row,) = wattcli.theta(made.path, Options(include=targets, max_depth="auto", **made.options, **NO_FIT))
    assert row.n_sites > 0.85 * made.special.sum()


def test_a_plain_threshold_masks_nothing_unless_asked(data, tmp_path):
    plain, kept, asked = (
        list(wattcli.theta(data.bams, Options(min_count=2, repeats=repeats))) for repeats in (None, "keep", "auto")
    )
    assert [row.n_sites for row in plain] == [row.n_sites for row in kept] != [row.n_sites for row in asked]
    with pytest.raises(UsageError, match="needs --repeats auto"):
        wattcli.theta(data.bams, Options(min_count=2, write_mask=tmp_path / "mask.bed"))


def test_the_mask_replaces_no_input_and_no_other_output(data, tmp_path):
    with pytest.raises(UsageError, match="is an input"):
        wattcli.theta(data.bams, Options(write_mask=data.bams[0]))
    with pytest.raises(UsageError, match="give --write-mask to wattcli merge"):
        wattcli.write_shard(data.bams, tmp_path / "1.part", 1, 2, Options(write_mask=tmp_path / "mask.bed"))
    twice = ["-o", tmp_path / "x", "--write-mask", tmp_path / "x"]
    ended = subprocess.run([sys.executable, "-m", "wattcli", "theta", data.bams[0], *twice], capture_output=True)
    assert b"--write-mask and --output need a file each" in ended.stderr


def test_the_plot_stacks_the_masked_sites_on_the_usable_ones(whole, tmp_path):
    plot = pytest.importorskip("wattcli.writers.plot")
    from wattcli.sheets.intervals import read_features
    from wattcli.writers.plot.scan.masked import add_masked_sites
    from wattcli.writers.plot.scan.rows import gather

    rows, mask = str(reads.write(tmp_path / "scan.tsv", whole[0])), str(reads.write(tmp_path / "mask.bed", whole[2]))
    scan = gather([plot.read_file(rows, ["theta_w"])], plot.FigureRequest())
    add_masked_sites(scan, read_features(mask))
    masked = scan.rows["repeats"] + scan.rows["misaligned"]
    genome = sim.Genome(CONTIGS)
    is_masked = masked_sites(mask, genome)
    places = [line.split("\t")[:3] for line in whole[0].splitlines()[1:]]
    assert masked.tolist() == [is_masked[genome.sites(name, int(start), int(end))].sum() for name, start, end in places]
    labels = [[text.get_text() for text in plot.draw(rows, mask=each).legends[0].texts] for each in (mask, None)]
    assert set(labels[0]) - set(labels[1]) == {"masked as repeats", "masked as misaligned"}
