"""Options, outputs, help and the public interface."""

import contextlib
import fcntl
import gzip
import json
import math
import os
import pty
import shutil
import struct
import subprocess
import sys
import termios
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np
import pytest

import wattcli
from tests.helpers.runs import direct, shared_study
from tests.helpers.sites import count, random_sites, write, write_sam
from tests.helpers.support import WATTCLI, refusal, row, rows, run, table_of
from wattcli import Options, UsageError, cli
from wattcli.base.errors import log

LENGTHS = {"chr1": 60, "empty": 10}
SITES = random_sites({"chr1": 60}, seed=2)


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    """Runs the command in this process, in a folder that holds reads.sam and groups.txt."""
    monkeypatch.chdir(tmp_path)
    write_sam(tmp_path / "reads.sam", LENGTHS, SITES)
    write(tmp_path / "groups.txt", ["a\tnorth", "b\tsouth"])
    monkeypatch.setattr(cli.signal, "signal", lambda *arguments: None)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    level = log.level

    def command(line, *more):
        monkeypatch.setattr(log, "handlers", [])
        monkeypatch.setattr(sys, "argv", ["wattcli", *line.split(), *more])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return subprocess.CompletedProcess(line, ended.value.code or 0, *capfd.readouterr())

    yield command
    log.setLevel(level)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("-w 0", "--window must be a whole number from 1"),
        ("-w -5", "not a length"),
        ("-w 1.5", "not a length"),
        ("-w 1e999", "not a length"),
        ("--step 5", "--step needs --window"),
        ("-w 5 --by genome", "cannot be combined"),
        ("--by gene", "'gene' is not one of"),
        ("--ploidy 0", "--ploidy must be"),
        ("--ploidy 2.5", "not a whole number"),
        ("--pool-size -1", "--pool-size must be"),
        ("--inbreeding nan", "--inbreeding must be a number from 0 to 1"),
        ("--error-rate 20", "--error-rate must be"),
        ("--min-count many", "not 'auto' or a whole number"),
        ("--min-count 3 --max-count 2", "--min-count 3 is above --max-count 2"),
        ("--min-depth 9 --max-depth 3", "is above"),
        ("--merge-by-name", "needs --regions"),
        ("--block-size 5k", "needs --ci"),
        ("--callable x --assume-callable", "cannot be combined"),
        ("--include=", "'--include': the file name is empty"),
        ("--scheduler=", "--scheduler is given an empty value"),
        ("--output=", "empty"),
        ("--summary=", "empty"),
        ("-t 0", "--threads must be"),
        ("--shard 0/2 -o x", "1 <= I <= N"),
        ("--shard 3/2 -o x", "1 <= I <= N"),
        ("--shard 1 -o x", "of the form I/N"),
        ("--shard 1/2", "needs -o"),
        ("--by genome --format bedgraph", "--by genome has not"),
        ("-o x --summary ./x", "a file each"),
        ("--windw 5", "--window"),
        ("-w", "requires an argument"),
        ("./reads.sam", "given twice"),
    ],
)
def test_a_nonsensical_option_gets_one_line(command, options, words):
    assert words in refusal(command(f"theta reads.sam {options}"), status=2)
    assert sorted(os.listdir()) == ["groups.txt", "reads.sam"]


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("theta", 2, "no input"),
        ("merge", 2, "no shard files"),
        ("thet reads.sam", 2, "No such command"),
        ("theta absent.bam", 1, "absent.bam: No such file"),
        ("theta .", 1, ".: Is a directory"),
        ("theta reads.sam -o absent/rows.tsv", 1, "cannot write absent/rows.tsv: No such file"),
        ("theta reads.sam -o rows.tsv --summary absent/s", 1, "cannot write absent/s: No such file"),
        ("theta reads.sam -o .", 1, "cannot write .: Is a directory"),
        ("theta reads.sam -o absent/", 1, "cannot write absent/"),
    ],
)
def test_other_mistakes_get_one_line(command, line, status, words):
    assert words in refusal(command(line), status)
    assert sorted(os.listdir()) == ["groups.txt", "reads.sam"]


@pytest.mark.parametrize(
    "line",
    [
        "theta reads.sam -o reads.sam",
        "theta reads.sam -o link",
        "theta reads.sam -o reads.bai",
        "theta reads.sam --samples groups.txt --summary groups.txt",
        "theta --samples paths.txt -o reads.sam",
        "theta reads.sam --shard 1/2 -o reads.sam",
        "table reads.sam -o ./reads.sam",
        "merge part -o part",
    ],
)
def test_inputs_are_never_overwritten(command, line):
    os.symlink("reads.sam", "link")
    write(Path("paths.txt"), ["sample\tpath", "a\treads.sam", "b\treads.sam"])
    write(Path("reads.bai"), ["an index"])
    wattcli.write_shard(shutil.copy("reads.sam", "copy.sam"), "part", 1, 1)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "will not be overwritten" in refusal(command(line), status=2)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_table_does_not_pass_over_an_option_that_is_given_its_default(command):
    command("table reads.sam --min-count 2 -Q 25 -o table")
    assert command("theta table --min-count 2 -Q 25 -q 20").returncode == 0
    assert "--min-count was settled" in refusal(command("theta table --min-count auto"), status=2)
    assert "--min-base-quality was settled" in refusal(command("theta table -Q 20"), status=2)


@pytest.mark.parametrize("length", ["20", "2e1", "0.02k", "0.02KB", "20bp", "0.00002Mb"])
def test_lengths_may_have_units(command, length):
    found = table_of(command(f"theta reads.sam --min-count 1 -r chr1 -w {length}").stdout)
    assert [r["end"] for r in found] == ["20", "40", "60"]


def test_tsv_and_json_hold_the_rows_of_the_python_interface(command):
    line = "theta reads.sam --samples groups.txt --min-count 1 -w 30 --stats --ci --block-size 3"
    expected = rows("reads.sam", samples="groups.txt", min_count=1, window=30, stats=True, ci=True, block_size=3)
    tsv, objects = table_of(command(line).stdout), json.loads(command(line + " --format json").stdout)
    contract = "chrom start end name population n_sites n_snps false_snps denominator theta_w theta_mcle se"
    assert " ".join(tsv[0]).startswith(contract)
    for text, data, wanted in zip(tsv, objects, map(asdict, expected), strict=True):
        not_asked_for = [wanted.pop(name) for name in ("theta_shrunk", "fay_wu_h", "divergence")]
        assert all(map(math.isnan, not_asked_for)) and wanted.pop("site_class") is None
        assert list(text) == list(data) == list(wanted)
        for name, value in wanted.items():
            if value is None or (isinstance(value, float) and math.isnan(value)):
                assert (text[name], data[name]) == ("NA", None)
            elif isinstance(value, float):
                assert float(text[name]) == data[name] == pytest.approx(value, rel=1e-9, abs=0)
            else:
                assert (text[name], data[name]) == (str(value), value)


def test_bedgraph_has_a_track_for_each_population_and_no_undefined_value(command):
    line = "theta reads.sam --min-count 1 -w 30"

    def track(found, name):
        own = [r for r in found if r["population"] == name and r["chrom"] == "chr1"]
        return "".join(f"chr1\t{r['start']}\t{r['end']}\t{r['theta_w']}\n" for r in own)

    assert command(line + " --format bedgraph").stdout == track(table_of(command(line).stdout), "all")
    line += " --samples groups.txt"
    title = 'track type=bedGraph name="{0}" description="theta_w of {0}"\n'
    expected = "".join(title.format(name) + track(table_of(command(line).stdout), name) for name in ("north", "south"))
    assert command(line + " --format bedgraph").stdout == expected
    assert "the windows overlap" in command(line + " --format bedgraph --step 10").stderr


def test_output_is_gzipped_by_its_name_and_keeps_its_permissions(command):
    Path("rows.tsv.gz").touch(0o600)
    assert command("theta reads.sam -o rows.tsv.gz").stdout == ""
    assert gzip.decompress(Path("rows.tsv.gz").read_bytes()).decode() == command("theta reads.sam").stdout
    assert os.stat("rows.tsv.gz").st_mode & 0o777 == 0o600


def test_the_summary_accounts_for_every_site(command):
    write(Path("mask.bed"), [("chr1", 0, 10)])
    command("theta reads.sam --min-count 1 --exclude mask.bed --min-depth 3 --max-depth 7 --summary s.json")
    summary = json.loads(Path("s.json").read_text())
    depths = {place: len("".join(bases)) for place, bases in SITES.items() if place[1] >= 10}
    kept = [place for place, depth in depths.items() if 3 <= depth <= 7]
    (population,) = summary["populations"]
    assert population["sites_removed_by"] == {
        "masks": len(SITES) - len(depths),
        "min_depth": sum(depth < 3 for depth in depths.values()),
        "max_depth": sum(depth > 7 for depth in depths.values()),
    }
    for own in population["by_depth"]:
        wanted = count(SITES, [place for place in kept if depths[place] == own["min_depth"]])
        assert (own["n_sites"], own["n_snps"], own["denominator"]) == pytest.approx(wanted, rel=1e-10)
    means = [np.mean([len(SITES[place][sample]) for place in kept]) for sample in (0, 1)]
    assert [sample["mean_depth"] for sample in summary["samples"]] == pytest.approx(means)


def test_notices_go_to_standard_error_and_quiet_keeps_only_warnings(command):
    assert "2 individuals" in command("theta reads.sam --min-count 1").stderr
    assert command("theta reads.sam --min-count 1 --quiet").stderr == ""
    assert command("theta reads.sam --quiet").stderr.startswith("wattcli: warning: too little data")


def on_a_terminal(*arguments):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    shown = b""
    with subprocess.Popen([*WATTCLI, *map(str, arguments)], stdout=subprocess.PIPE, stderr=theirs) as process:
        os.close(theirs)
        with contextlib.suppress(OSError), open(ours, "rb", buffering=0) as terminal:
            while chunk := terminal.read(4096):
                shown += chunk
        return process.stdout.read().decode(), shown.decode()


@pytest.mark.parametrize(("options", "bar"), [([], "bp/s"), (["-t", 2], "task/s"), (["--quiet"], None)])
def test_the_progress_bar_is_for_terminals(tmp_path_factory, tmp_path, capfd, options, bar):
    bams = shared_study(tmp_path_factory).files["bam"]
    output, shown = on_a_terminal("theta", *bams, "--min-count", 2, *options)
    assert output == direct(tmp_path, bams, min_count=2, progress=True)[0]
    assert bar in shown if bar else shown == ""
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("words", "offer"), [("the", "theta"), ("theta --pool", "--pool-size"), ("theta --by g", "genome")]
)
def test_completion_in_bash(command, words, offer):
    script = command("completion bash").stdout
    script += f"COMP_WORDS=(wattcli {words}); COMP_CWORD={len(words.split())}\n"
    script += '_wattcli_completion wattcli; echo "${COMPREPLY[@]}"'
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    assert subprocess.run(["bash", "-c", script], env=env, capture_output=True, text=True).stdout.split() == [offer]


@pytest.mark.parametrize("name", ["", "theta", "table", "merge", "expect", "plot", "completion"])
def test_every_help_has_an_example(command, name):
    done = command(f"{name} --help")
    assert done.returncode == 0 and f"  wattcli {name}" in done.stdout.partition("Example")[2]


def test_help_loads_nothing_heavy():
    done = run("theta", "--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded and loaded.isdisjoint(["numpy", "pysam", "tqdm", "matplotlib", "distributed"])


def test_the_public_names():
    names = "Expectation InputError JointSpectrum Options PairRow QuartetRow Results Row SamplePair SampleRow "
    names += "Spectrum TripleRow UsageError WattError "
    names += "compare expect merge samples sfs theta write_shard write_table"
    assert " ".join(getattr(wattcli, name).__name__ for name in wattcli.__all__) == names
    assert (Path(wattcli.__file__).parent / "py.typed").exists()


def test_every_field_of_options_is_an_option_of_a_command():
    commands = cli.commands.wattcli.commands.values()
    options = {parameter.name for command in commands for parameter in command.params}
    assert {field.name for field in fields(Options)} - options == {"progress", "_stated"}


def test_options_take_none_paths_and_numpy_numbers(command):
    assert Options(min_count=None, threads=None, region=None) == Options()
    options = Options(window=np.int64(30), error_rate=np.float32(0.125), samples=Path("groups.txt"), region="chr1")
    settings = json.loads(json.dumps(wattcli.theta(Path("reads.sam"), options).summary()))["settings"]
    assert [settings[name] for name in ("window", "error_rate", "samples")] == [30, 0.125, "groups.txt"]
    with pytest.raises(UsageError, match="--window must be a whole number"):
        Options(window=1e4 + 0.5)


def test_rows_are_taken_once(command):
    results = wattcli.theta("reads.sam", Options(by="genome"))
    assert repr(list(results)) == repr([row("reads.sam", by="genome")])
    assert results.summary()["populations"][0]["n_sites"] == len(SITES)
    with pytest.raises(RuntimeError, match="only once"):
        list(results)
