"""Outputs appear together or not at all, and a failure names what has failed."""

import gzip
import os
import resource
import sys

import pytest

import wattcli
from tests.helpers.support import EXAMPLES, refusal, run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
DATA = EXAMPLES / "paper" / "table1.fa"


def files_up_to(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.mark.parametrize(
    ("rows", "summary"),
    [("rows.tsv", "/dev/full"), ("rows.tsv", "no/s.json"), ("rows.tsv", "."), ("/dev/full", "s.json")],
)
def test_if_one_output_fails_the_other_does_not_appear(tmp_path, monkeypatch, rows, summary):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(wattcli.WattError, match=f"cannot write {summary if rows == 'rows.tsv' else rows}: "):
        wattcli.theta(DATA).write(rows, summary=summary)
    assert not os.listdir()


@pytest.mark.parametrize("output", ["rows.tsv", "-"])
def test_a_summary_too_large_for_the_disk_leaves_no_rows(tmp_path, output):
    done = run("theta", DATA, "-o", output, "--summary", "s.json", cwd=tmp_path, preexec_fn=files_up_to(500))
    assert refusal(done).endswith("cannot write s.json: File too large")
    assert not os.listdir(tmp_path)


def test_a_full_temporary_folder_is_named(tmp_path):
    lines = "".join(f"c\t{at}\tA\t9:1:0:0:0:0\n" for at in range(1, 5000)).encode()
    limits = {"env": os.environ | {"TMPDIR": str(tmp_path)}, "preexec_fn": files_up_to(2000)}
    for command in (["theta", "--max-depth", "auto"], ["table", "--min-count", 1, "-w", 1]):
        message = refusal(run(*command, "-", "--pool-size", 5, stdin=lines, **limits))
        assert f"a temporary file in {tmp_path}: File too large; TMPDIR" in message


@pytest.mark.parametrize(("name", "start"), [("X.TSV.GZ", b"chrom\t"), ("x.JSON.Gz", b"[")])
def test_the_ending_counts_in_any_case(tmp_path, name, start):
    wattcli.theta(DATA).write(tmp_path / name, summary=tmp_path / "S.GZ")
    assert gzip.decompress((tmp_path / name).read_bytes()).startswith(start)
    assert gzip.decompress((tmp_path / "S.GZ").read_bytes()).startswith(b"{")
