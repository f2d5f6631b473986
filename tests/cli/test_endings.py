"""Runs that are stopped, starved or cut off leave no partial output and no process behind."""

import contextlib
import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pysam
import pytest

from tests.helpers.runs import wait_until
from tests.helpers.sites import write_sam
from tests.helpers.support import WATTCLI, refusal, run, table_of

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and /dev/full")

# The command, with tasks that say that they have begun and then never end.
STUCK = """
import os, time
from wattcli.cli import main
from wattcli.run import scan, tasks

def stuck(*arguments):
    open(f"../{os.getpid()}.pid", "w").close()
    time.sleep(600)

tasks.Worker.run = scan.blocks = stuck
main()
"""


@pytest.fixture(scope="module")
def bam(tmp_path_factory):
    folder = tmp_path_factory.mktemp("endings")
    sam = write_sam(folder / "reads.sam", {"c": 20_000}, {("c", at): ["AC"] for at in (5, 19_000)}, "a")
    pysam.view("-b", "-o", str(folder / "reads.bam"), str(sam), catch_stdout=False)
    pysam.index(str(folder / "reads.bam"))
    return folder / "reads.bam"


@contextlib.contextmanager
def stuck_run(bam, folder, threads):
    """The process, once all its tasks have begun, and the ids of the processes that do them."""
    (folder / "out").mkdir()
    (folder / "out" / "rows.tsv").write_text("earlier")
    arguments = ["theta", bam, "--min-count", "1", "--quiet", "-t", str(threads), "-o", "rows.tsv", "--summary", "s"]
    with subprocess.Popen(
        [sys.executable, "-c", STUCK, *arguments],
        cwd=folder / "out",
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: [signal.signal(each, signal.SIG_DFL) for each in (signal.SIGINT, signal.SIGHUP)],
    ) as process:
        try:
            wait_until(lambda: len(list(folder.glob("*.pid"))) == threads)
            yield process, [int(path.stem) for path in folder.glob("*.pid")]
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def assert_clean_end(process, workers, folder, status, message):
    errors = process.communicate(timeout=60)[1]
    assert (process.returncode, errors) == (status, f"wattcli: error: {message}\n")
    assert not any(map(is_running, workers))
    assert {path.name: path.read_text() for path in (folder / "out").iterdir()} == {"rows.tsv": "earlier"}


@pytest.mark.parametrize(
    ("number", "send", "threads"),
    [
        (signal.SIGINT, os.killpg, 1),
        (signal.SIGINT, os.killpg, 2),
        (signal.SIGTERM, os.kill, 2),
        (signal.SIGTERM, os.killpg, 2),
        (signal.SIGHUP, os.killpg, 2),
    ],
)
def test_a_signal(bam, tmp_path, number, send, threads):
    with stuck_run(bam, tmp_path, threads) as (process, workers):
        send(process.pid, number)
        assert_clean_end(process, workers, tmp_path, 128 + number, f"stopped by {number.name}")


def test_a_killed_worker(bam, tmp_path):
    with stuck_run(bam, tmp_path, 2) as (process, workers):
        os.kill(workers[0], signal.SIGKILL)
        assert_clean_end(process, workers, tmp_path, 1, "a worker process died (status -9); out of memory?")


def test_workers_do_not_outlive_a_killed_parent(bam, tmp_path):
    with stuck_run(bam, tmp_path, 2) as (process, workers):
        process.kill()
        wait_until(lambda: not any(map(is_running, workers)))
        assert (tmp_path / "out" / "rows.tsv").read_text() == "earlier"


@pytest.mark.parametrize(
    "arguments", [["theta", "-w", 1, "-t", 2, "--summary", "s"], ["theta", "--shard", "1/2"], ["table"]]
)
def test_a_file_that_cannot_grow(bam, tmp_path, arguments):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

    done = run(*arguments, bam, "--min-count", 1, "-o", "out.gz", cwd=tmp_path, preexec_fn=limit)
    assert refusal(done).endswith("cannot write out.gz: File too large")
    assert not os.listdir(tmp_path)


def to_descriptor(descriptor, *arguments):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    command = [*WATTCLI, *map(str, arguments)]
    done = subprocess.run(command, stdout=descriptor, stderr=subprocess.PIPE, text=True, timeout=60, env=env)
    os.close(descriptor)
    return done.returncode, done.stderr


def test_a_full_device(bam):
    arguments = ["theta", bam, "--min-count", 1, "--quiet"]
    message = "wattcli: error: cannot write standard output: No space left on device\n"
    assert to_descriptor(os.open("/dev/full", os.O_WRONLY), *arguments) == (1, message)
    assert "cannot write /dev/full: No space left" in refusal(run(*arguments, "-o", "/dev/full"))


@pytest.mark.parametrize("window", [1, 10_000])
def test_a_closed_pipe_is_quiet(bam, window):
    reading, writing = os.pipe()
    os.close(reading)
    assert to_descriptor(writing, "theta", bam, "--min-count", 1, "-w", window, "--quiet") == (141, "")


def test_closed_standard_streams(bam, tmp_path):
    assert "cannot write standard output" in refusal(run("theta", bam, preexec_fn=lambda: os.close(1)))
    assert run("theta", bam, "-o", tmp_path / "rows.tsv", preexec_fn=lambda: os.closerange(1, 3)).returncode == 0
    assert table_of((tmp_path / "rows.tsv").read_text())[0]["n_sites"] == "2"


def test_late_damage_leaves_no_rows_on_standard_output():
    lines = "".join(f"c\t{at}\tN\t2\tAC\t??\n" for at in (*range(1, 50_000), 7))
    assert "line 50000" in refusal(run("theta", "-", "-w", 1, "--min-count", 1, stdin=lines.encode()))


@pytest.mark.parametrize("threads", [1, 2])
def test_a_thousand_bams_under_the_usual_limit_of_open_files(tmp_path, bam, threads):
    with pysam.AlignmentFile(bam) as reads:
        header = {"SQ": reads.header["SQ"]}  # without read groups, so that each file is a sample of its own
        with pysam.AlignmentFile(tmp_path / "0.bam", "wb", header=header) as out:
            for read in reads:
                read.set_tags([])
                out.write(read)
    pysam.index(str(tmp_path / "0.bam"))
    for number in range(1, 1100):
        for ending in (".bam", ".bam.bai"):
            os.link(tmp_path / f"0{ending}", tmp_path / f"{number}{ending}")

    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (1024, 1024))

    names = [f"{number}.bam" for number in range(1100)]
    done = run("theta", *names, "--ploidy", 1, "--min-count", 1100, "-t", threads, cwd=tmp_path, preexec_fn=limit)
    assert [(r["n_sites"], r["n_snps"]) for r in table_of(done.stdout)] == [("2", "2")], done.stderr
    assert "warning" not in done.stderr
