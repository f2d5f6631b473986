"""Counting a run of invariant sites once, with a weight, gives what counting each of its sites gives."""

import json

import numpy as np
import pytest

import wattcli
from tests.helpers import vcf_files
from tests.helpers.support import row
from wattcli.readers import merge

CONTIGS = {"a": 90_000, "b": 1500, "c": 60_000}
SAMPLES = ["s1", "s2", "s3", "s4"]


def scattered(rng, length, count):
    return np.unique(rng.integers(1, length, count)).tolist()


def write_bed(path, rng):
    lines = []
    for contig, length in CONTIGS.items():
        edges = scattered(rng, length, 12)
        lines += [f"{contig}\t{start}\t{end}\n" for start, end in zip(edges[::2], edges[1::2], strict=False)]
    path.write_text("".join(lines))


def write_gvcf(path, rng, sample):
    """Reference blocks that pass, fail a filter, are too shallow or are missing, between SNPs and deletions."""
    records = []
    for contig, length in CONTIGS.items():
        starts = [1, *scattered(rng, length - 5, 8)]
        for start, stop in zip(starts, [*starts[1:], length + 1], strict=True):
            alleles = rng.choice(["A G,<NON_REF>", "A T,<NON_REF>", "AAA A,<NON_REF>"])
            records.append(f"{contig}:{start} {alleles} . . GT:DP 0/1:20")
            passes, depth = rng.choice([".", "low"], p=[0.9, 0.1]), rng.choice([0, 3, 20, 20, 20])
            if start + 1 < stop and rng.random() < 0.9:
                records.append(f"{contig}:{start + 1} A <NON_REF> {passes} END={stop - 1} GT:DP 0/0:{depth}")
    return vcf_files.write(path, records, [sample], CONTIGS)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("runs"), np.random.default_rng(4)
    for sample in SAMPLES:
        write_gvcf(folder / f"{sample}.g.vcf", rng, sample)
        write_bed(folder / f"{sample}.bed", rng)
    snps = [
        f"{contig}:{position} A G . . GT {' '.join(rng.choice(['0/0', '0/1', './.'], 4))}"
        for contig, length in CONTIGS.items()
        for position in scattered(rng, length, 10)
    ]
    vcf_files.write(folder / "snps.vcf", snps, SAMPLES, CONTIGS)
    groups = [f"{sample}\t{population}" for sample, population in zip(SAMPLES, "xxxy", strict=True)]
    (folder / "groups.tsv").write_text("sample\tpopulation\n" + "".join(f"{line}\n" for line in groups))
    masked = [f"{line}\t{sample}.bed\n" for line, sample in zip(groups, SAMPLES, strict=True)]
    (folder / "masked.tsv").write_text("sample\tpopulation\tcallable\n" + "".join(masked))
    return folder


GVCFS = [f"{sample}.g.vcf" for sample in SAMPLES]
INPUTS = {
    "one gVCF": (GVCFS[:1], {}),
    "gVCFs": (GVCFS, {"samples": "groups.tsv", "min_dp": 5}),
    "all callable": (["snps.vcf"], {"samples": "groups.tsv", "assume_callable": True}),
    "own masks": (["snps.vcf"], {"samples": "masked.tsv"}),
}
ROWS = {
    "intervals": {"by": "genome", "ci": True, "block_size": 7000, "stats": True},
    "windows": {"window": 5300, "step": 700, "min_depth": 3, "max_depth": 5},
    "windows in regions": {"window": 900, "step": 400, "region": ["a:20001-22000", "a:30500-70000", "c"]},
    "masks": {"window": 10_000, "include": "s1.bed", "exclude": "s2.bed"},
    "features": {"regions": "s3.bed"},
    "windows of sites": {"window_sites": 777, "exclude": "s4.bed"},
}


def all_output(inputs, options, table):
    results = wattcli.theta(inputs, options)
    rows = [repr(each) for each in results]
    wattcli.write_table(inputs, table, options)
    *lines, _checksum = table.read_text().splitlines()
    if options.window_sites:  # each population has its own cells, whose lines are mixed in no set order
        lines.sort()
    return rows, json.dumps(results.summary()), lines


@pytest.mark.parametrize("rows", ROWS)
@pytest.mark.parametrize("kind", INPUTS)
def test_rows_summary_and_table_are_those_of_single_sites(folder, monkeypatch, tmp_path, kind, rows):
    monkeypatch.chdir(folder)
    inputs, settings = INPUTS[kind]
    options = wattcli.Options(**settings, **ROWS[rows])
    run_lengths, read_run = [], merge.Merger._read_run

    def noted(merger, start, stop):
        run_lengths.append(stop - start)
        return read_run(merger, start, stop)

    monkeypatch.setattr(merge.Merger, "_read_run", noted)
    by_runs = all_output(inputs, options, tmp_path / "runs.table")
    assert len(run_lengths) >= 10
    monkeypatch.setattr(merge.Merger, "_steady_until", lambda merger, position: position)
    assert by_runs == all_output(inputs, options, tmp_path / "sites.table")


@pytest.mark.parametrize("rows", ["windows", "masks", "windows of sites"])
@pytest.mark.parametrize("kind", ["gVCFs", "own masks"])
def test_comparisons_are_those_of_single_sites(folder, monkeypatch, kind, rows):
    monkeypatch.chdir(folder)
    inputs, settings = INPUTS[kind]
    options = wattcli.Options(**settings, **ROWS[rows])
    by_runs = list(map(repr, wattcli.compare(inputs, options)))
    monkeypatch.setattr(merge.Merger, "_steady_until", lambda merger, position: position)
    assert by_runs == list(map(repr, wattcli.compare(inputs, options)))


def test_billions_of_invariant_sites_are_all_counted(tmp_path):
    length = 2_000_000_000
    contigs = dict.fromkeys("abc", length)
    path = vcf_files.write(tmp_path / "long.vcf", [f"{name}:7 A G . . GT 0/1 0/0" for name in contigs], None, contigs)
    found = row([path], assume_callable=True, by="genome")
    assert (found.n_sites, found.n_snps) == (3 * length, 3)
    assert found.denominator == pytest.approx(3 * length * vcf_files.harmonic(4), rel=1e-12)
