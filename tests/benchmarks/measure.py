"""Whole-process time and memory, and the ratios between them.

ROUNDS in the environment sets how often each command runs. With QUICK=1, a row that is far from its target, or has
none, stops there and then.
"""

import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from tests.helpers.report import Checked

ROUNDS = int(os.environ.get("ROUNDS") or 7)
QUICK = bool(os.environ.get("QUICK"))
FAR = 1.25  # times better or worse than the target, which is more than single runs vary
WATTCLI = Path(sys.executable).with_name("wattcli")
COLUMNS = ["run", "s", "MB", "baseline", "s", "ratio", "target"]


class Cost(NamedTuple):
    seconds: float  # of CPU time
    wall_seconds: float
    megabytes: float


class Target(NamedTuple):
    """The bounds of a ratio. It has one of them, or neither."""

    at_most: float | None = None
    at_least: float | None = None

    def holds(self, ratio, margin=1):
        return (self.at_least or 0) * margin <= ratio <= (self.at_most or float("inf")) / margin

    def is_close(self, ratio):
        return self.holds(ratio, 1 / FAR) and not self.holds(ratio, FAR)

    def cells(self, ratio):
        text = f"≤ {self.at_most}" if self.at_most else f"≥ {self.at_least}" if self.at_least else "none"
        return [Checked(f"{ratio:.2f}", self.holds(ratio)), text]


_runs = defaultdict(list)  # by command, so that rows share the runs of a slow one


def _children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _bring_into_memory(arguments):
    """Reads the files among them, so that the first command of a pair does not pay for the disk."""
    for path in filter(os.path.isfile, arguments):
        with open(path, "rb", buffering=0) as file:
            while file.read(1 << 20):
                pass


def once(command):
    _bring_into_memory(command[1:])
    # GNU time starts the command from a small process, so that this one's memory is not counted as its.
    gnu_time = shutil.which("time") or sys.exit("GNU time is needed")
    with tempfile.NamedTemporaryFile("r") as peak:
        seconds_before, start = _children_seconds(), time.perf_counter()
        done = subprocess.run(
            [gnu_time, "-f", "%M", "-o", peak.name, *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
        wall_seconds = time.perf_counter() - start
        if done.returncode:
            sys.exit(f"{command[:3]} failed: {done.stderr.decode()}")
        return Cost(_children_seconds() - seconds_before, wall_seconds, int(peak.read()) / 1000)


def _typical(runs):
    seconds, wall_seconds, megabytes = zip(*runs, strict=True)
    return Cost(statistics.median(seconds), statistics.median(wall_seconds), max(megabytes))


def costs(commands, ratio_of, target):
    """Each command's median times and peak memory. They take turns, so that a drifting machine slows them alike."""
    commands = [tuple(map(str, command)) for command in commands]
    for rounds in range(1, ROUNDS + 1):
        for command in commands:
            if len(_runs[command]) < rounds:
                _runs[command].append(once(command))
        found = [_typical(_runs[command]) for command in commands]
        if QUICK and not target.is_close(ratio_of(*found)):
            break
    return found


def theta(*arguments, rows=("-w", "10k")):
    return [WATTCLI, "theta", *arguments, *rows]


def mpileup(*arguments):
    return ["samtools", "mpileup", "-B", "-Q20", *arguments]


def view_each(paths):
    return ["sh", "-c", 'for path; do samtools view -c "$path" || exit; done', "sh", *paths]


def peak(cost, limit):
    return Checked(f"{cost.megabytes:.0f}", cost.megabytes < limit)


def time_ratio(own, base):
    return own.seconds / base.seconds


def compared(label, command, baseline_label, baseline, at_most=None, memory=300):
    """A row: the command may take `at_most` that multiple of the baseline's CPU time, and so many MB of `memory`."""
    target = Target(at_most)
    own, base = costs([command, baseline], time_ratio, target)
    cells = [label, f"{own.seconds:.2f}", peak(own, memory), baseline_label, f"{base.seconds:.2f}"]
    return cells + target.cells(time_ratio(own, base))


def further(label, commands, baseline_label, baselines, gigabases, at_most, memory=300):
    """A row for each further gigabase. Both pairs of commands are for a small input, and one `gigabases` larger."""

    def ratio_of(small, large, base_small, base_large):
        return (large.seconds - small.seconds) / (base_large.seconds - base_small.seconds)

    target = Target(at_most)
    small, large, base_small, base_large = found = costs([*commands, *baselines], ratio_of, target)
    own, base = (large.seconds - small.seconds) / gigabases, (base_large.seconds - base_small.seconds) / gigabases
    return [label, f"{own:.2f}", peak(large, memory), baseline_label, f"{base:.2f}", *target.cells(ratio_of(*found))]


def threaded(label, command, at_least):
    """A row: how many times sooner two threads finish than one."""

    def ratio_of(two, one):
        return one.wall_seconds / two.wall_seconds

    _runs.clear()  # the machine drifts by more than this target's margin, so both commands must run now
    target = Target(at_least=at_least)
    two, one = costs([[*command, "-t", 2], command], ratio_of, target)
    cells = [label, f"{two.wall_seconds:.2f}", peak(two, 300), "1 thread", f"{one.wall_seconds:.2f}"]
    return cells + target.cells(ratio_of(two, one))


def grown(label, large, small, memory=None):
    """A row for ten times the data: at most eleven times the time, and a fifth more memory or else `memory` MB."""
    target = Target(at_most=11)
    own, base = costs([large, small], time_ratio, target)
    ratio, _ = target.cells(time_ratio(own, base))
    own_peak = peak(own, memory or 1.2 * base.megabytes)
    return [label, f"{base.seconds:.2f}", f"{own.seconds:.2f}", ratio, f"{base.megabytes:.0f}", own_peak]
