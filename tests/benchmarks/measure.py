"""Whole-process time and memory."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from tests.helpers.report import Checked

ROUNDS = 7
WATTCLI = Path(sys.executable).with_name("wattcli")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def once(command):
    # GNU time starts the command from a small process, so that this one's memory is not counted as its.
    with tempfile.NamedTemporaryFile("r") as peak:
        start = time.perf_counter()
        done = subprocess.run(
            [shutil.which("time") or sys.exit("GNU time is needed"), "-f", "%M", "-o", peak.name, *map(str, command)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
        )
        seconds = time.perf_counter() - start
        if done.returncode:
            sys.exit(f"{command[:3]} failed: {done.stderr.decode()}")
        return Cost(seconds, int(peak.read()) / 1000)


def costs(*commands):
    """Median times and peak memory. The commands take turns, so that a drifting machine slows them alike."""
    runs = zip(*([once(command) for command in commands] for _ in range(ROUNDS)), strict=True)
    return [Cost(statistics.median(c.seconds for c in own), max(c.megabytes for c in own)) for own in runs]


def theta(*arguments, rows=("-w", "10k")):
    return [WATTCLI, "theta", *arguments, *rows]


def mpileup(*arguments):
    return ["samtools", "mpileup", "-B", "-Q20", *arguments]


def compared(label, command, baseline_label, baseline, faster=None, at_most=None, memory=300):
    """A row: the command must be so many times `faster` than the baseline, or take `at_most` that multiple."""
    own, base = costs(command, baseline)
    share = own.seconds / base.seconds
    if faster:
        ratio, target = Checked(f"{1 / share:.2f}× faster", 1 / share >= faster), f"≥ {faster}"
    elif at_most:
        ratio, target = Checked(f"{share:.2f}× the time", share <= at_most), f"≤ {at_most}"
    else:
        ratio, target = f"{share:.2f}× the time", "none"
    peak = Checked(f"{own.megabytes:.0f}", own.megabytes < memory)
    return [label, f"{own.seconds:.2f}", peak, baseline_label, f"{base.seconds:.2f}", ratio, target]


COLUMNS = ["run", "s", "MB", "baseline", "s", "ratio", "target"]
