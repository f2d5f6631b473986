"""What holds for every analysis alike: shards, checks, empty rows and outputs that appear together."""

import os

import numpy as np
import pytest

import wattcli
from tests.helpers import vcf_files
from tests.helpers.sites import write
from tests.helpers.support import EXAMPLES, ROOT, refusal, run, table_of
from wattcli import Options, analyses
from wattcli.cli.analyses import analysis_commands

CODING = EXAMPLES / "coding"
GENOTYPES = EXAMPLES / "formats" / "all_sites.vcf.gz"
LENGTH = 4000


@pytest.mark.parametrize(
    ("inputs", "options"),
    [
        ([GENOTYPES], {"samples": EXAMPLES / "formats" / "groups.tsv", "lineages": 4}),
        (sorted(CODING.glob("*.bam")), {"outgroup": CODING / "outgroup.fa", "error_rate": 0.001}),
    ],
    ids=["genotypes", "reads"],
)
def test_shards_of_a_spectrum_merge_into_the_whole(tmp_path, inputs, options):
    parts = [tmp_path / f"{number}.part" for number in (1, 2, 3)]
    for number, part in enumerate(parts, 1):
        wattcli.write_shard(inputs, part, number, 3, Options(**options), command="sfs")
    whole = wattcli.sfs(inputs, Options(**options))
    assert sum(whole[0].sites[1:-1]) > 50
    assert list(wattcli.merge(parts[::-1])) == whole


@pytest.fixture
def genome(tmp_path, monkeypatch):
    """A folder with a reference, a few calls on it, and outgroups: one aligned, and one that is shifted in part."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(1)
    codes = rng.integers(4, size=LENGTH)
    aligned = codes ^ (rng.random(LENGTH) < 0.02)
    shifted = np.concatenate([aligned[:1024], aligned[1025:2049], aligned[2048:]])
    for name, own in (("ref", codes), ("aligned", aligned), ("shifted", shifted), ("all-shifted", np.roll(aligned, 1))):
        write(tmp_path / f"{name}.fa", [">c", "".join("ACGT"[code] for code in own)])
    calls = ["0/1 0/0 1/1 0/1", "0/0 0/0 0/1 1/1", "0/1 0/0 0/0 0/0"]
    records = [
        f"{at + 1} {'ACGT'[codes[at]]} {'ACGT'[codes[at] ^ 2]} . . GT {calls[at % 3]}" for at in range(10, LENGTH, 50)
    ]
    vcf_files.write(tmp_path / "calls.vcf", records, contigs={"c": LENGTH})
    write(tmp_path / "groups.txt", [("s1", "a"), ("s2", "a"), ("s3", "b"), ("s4", "b")])
    return tmp_path


@pytest.mark.parametrize("command", ["theta --stats", "sfs", "theta --stats --threads 2"])
@pytest.mark.parametrize(
    ("outgroup", "warning"),
    [
        ("aligned", None),
        ("shifted", "differs at most sites of about c:1025-2048"),
        ("all-shifted", "differs at over 40% of the sites on 'c'"),
        ("ref", "the same sequence as the reference"),
    ],
)
def test_the_outgroup_is_checked(genome, command, outgroup, warning):
    done = run(*command.split(), "calls.vcf", "--assume-callable", "-T", "ref.fa", "--outgroup", f"{outgroup}.fa")
    said = [line for line in done.stderr.splitlines() if "warning: the outgroup" in line]
    assert done.returncode == 0
    assert [warning in line for line in said] == ([True] if warning else [])


def test_fst_needs_no_invariant_sites(genome, caplog):
    (whole,) = wattcli.compare("calls.vcf", Options(samples="groups.txt", assume_callable=True, stats=True))
    assert "only variants" not in caplog.text
    (of_snps,) = wattcli.compare("calls.vcf", Options(samples="groups.txt", stats=True))
    assert of_snps.fst == pytest.approx(whole.fst) and whole.dxy > 0
    assert np.isnan([of_snps.dxy, of_snps.da, of_snps.pi_1]).all()
    assert "lists only variants" in caplog.text


@pytest.mark.parametrize("command", ["theta", "compare"])
def test_empty_rows_can_be_skipped(genome, command):
    write(genome / "callable.bed", [("c", 500, 720), ("c", 3000, 3100)])
    arguments = [command, "calls.vcf", "--samples", "groups.txt", "--callable", "callable.bed", "-w", "100"]
    every_row, kept = (table_of(run(*arguments, *more).stdout) for more in ([], ["--skip-empty"]))
    assert kept == [row for row in every_row if row["n_sites"] != "0"]
    assert 0 < len(kept) < len(every_row) / 4


def test_an_option_given_twice_is_said(genome):
    done = run("theta", "calls.vcf", "--assume-callable", "-w", "1k", "--window", "2k")
    assert "--window is given 2 times, and only the last is used" in done.stderr
    assert len(table_of(done.stdout)) == 2


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_all_outputs_appear_or_none(tmp_path):
    outputs = ["--write-mask", tmp_path / "m.bed", "--save-model", tmp_path / "m.json", "-o", tmp_path / "x.tsv"]
    assert "/dev/full" in refusal(run("theta", CODING / "ind1.bam", *outputs, "--summary", "/dev/full"))
    assert not list(tmp_path.iterdir())


def test_shards_of_different_models_name_the_model(tmp_path):
    bam, parts = CODING / "ind1.bam", [tmp_path / "1.part", tmp_path / "2.part"]
    for number, (learned_from, part) in enumerate(zip((bam, CODING / "ind2.bam"), parts, strict=True), 1):
        wattcli.theta(learned_from, Options(save_model=tmp_path / "model.json"))
        wattcli.write_shard(bam, part, number, 2, Options(model=tmp_path / "model.json"))
    with pytest.raises(wattcli.InputError, match="they differ in their model"):
        wattcli.merge(parts)


def test_a_huge_model_file_is_refused_unread(tmp_path):
    (tmp_path / "model.json").write_text("[" + "[]," * 6_000_000 + "[]]")
    with pytest.raises(wattcli.InputError, match="past the limit of 16 MiB"):
        wattcli.theta(CODING / "ind1.bam", Options(model=tmp_path / "model.json"))


@pytest.mark.parametrize("command", ["theta", "compare", "sfs", "table"])
def test_the_short_help_fits_a_screen(command):
    short, full = (run(command, flag).stdout for flag in ("-h", "--help"))
    assert len(short.splitlines()) <= 55 and "--samples" in short and "--help lists all" in short
    assert "--min-gq" in full and "--min-gq" not in short


def test_the_manual_s_new_analysis_is_one_folder_and_one_line(tmp_path, monkeypatch):
    manual = (ROOT / "docs" / "contributing.md").read_text()
    (tmp_path / "transitions").mkdir()
    (tmp_path / "transitions" / "analysis.py").write_text(manual.split("```python\n")[1].split("```")[0])
    (tmp_path / "transitions" / "__init__.py").write_text("from .analysis import INTERFACE\n")
    monkeypatch.setattr(analyses, "__path__", [*analyses.__path__, str(tmp_path)])
    monkeypatch.setattr(analyses, "NAMES", (*analyses.NAMES, "transitions"))

    pairs_of_bases = ["AG", "AC", "CT", "GT", "AA", "GA"]
    lines = [("c", at, "N", 4, bases * 2, "IIII") for at, bases in enumerate(pairs_of_bases, 1)]
    pileup = write(tmp_path / "reads.pileup", lines)
    (command,) = (each for each in analysis_commands() if each.name == "transitions")
    for number in (1, 2):
        arguments = [str(pileup), "--min-count", "1", "--shard", f"{number}/2", "-o", str(tmp_path / f"{number}.part")]
        command.main(arguments, standalone_mode=False)
    wattcli.merge([tmp_path / "1.part", tmp_path / "2.part"]).write(tmp_path / "counts.tsv")
    assert (tmp_path / "counts.tsv").read_text() == "all\t3\n"


@pytest.mark.parametrize("command", ["theta", "table", "compare", "sfs", "samples"])
def test_every_command_makes_the_same_checks(genome, command):
    """Here an option has no effect, and only the SNPs are said to be callable."""
    write(genome / "snps.bed", [("c", at, at + 1) for at in range(10, LENGTH, 50)])
    done = run(command, "calls.vcf", "--samples", "groups.txt", "--callable", "snps.bed", "--phred", "33")
    warnings = [line for line in done.stderr.splitlines() if "warning" in line]
    assert done.returncode == 0
    assert sum("--phred" in line for line in warnings) == 1
    assert sum(" is over 0.1 " in line for line in warnings) == 1


def test_many_populations_are_told_of_in_one_table(tmp_path, caplog):
    caplog.set_level("INFO")
    bams = sorted(EXAMPLES.glob("scan/ind?.bam"))
    sheet = write(tmp_path / "each.txt", [(bam.stem, f"site{number}") for number, bam in enumerate(bams)])
    wattcli.theta(bams, Options(samples=sheet))
    titles, *lines = (message for message in caplog.messages if message.startswith("  "))
    assert "error rate" in titles and len(lines) <= 2
    assert all(f"site{number}" in caplog.messages[0] and f"site{number}" in "".join(lines) for number in range(6))
    assert "estimated from the data" not in caplog.text
