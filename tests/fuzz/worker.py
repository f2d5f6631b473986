"""Runs the targets of one build, in a folder of seeds. Each gets a forked process, as an input may kill it."""

import faulthandler
import itertools
import json
import logging
import os
import resource
import shlex
import shutil
import signal
import sys
import time
import traceback
import warnings
from collections import Counter
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from random import Random

import click

import wattcli
from tests.fuzz.build import MOST_MEGABYTES
from tests.fuzz.targets import TARGETS
from wattcli.cli.commands import wattcli as command_line
from wattcli.counting.layout import ROWS_AT_ONCE, Layout
from wattcli.readers import block
from wattcli.readers.files import streams

SECONDS_PER_INPUT = 10  # of processor time; an input that only waits gets ten times as long
LEAST_INPUTS_PER_CASE = 4
MOST_BLOCKS = 200
MOST_ROWS = 50_000
MOST_OUTPUT = 1 << 20
FINDING = 77  # an exit status


class Vast(BaseException):
    """A few bytes can describe billions of sites, or of windows. Working through them is no hang."""


class Trial:
    """One input, which its name and number determine. A target's first inputs are its seeds, undamaged."""

    def __init__(self, target: str, prefix: str, number: int) -> None:
        self.name, cases = f"{prefix}-{number}", TARGETS[target].cases
        random, self.is_seed = Random(self.name), number < len(cases)
        case = cases[number] if self.is_seed else random.choice(cases)
        self.file, self.seed = Path(case.file), (Path("../seeds") / case.file).read_bytes()
        self.data = self.seed if self.is_seed else case.mutate(random, self.seed)
        self.chunk = random.choice([5, 64, 1 << 17])
        self.arguments = case.command.replace("{}", case.file).split()
        if self.arguments[-1] == "{lines}":
            self.arguments[-1:] = [f"--region={os.fsdecode(line)}" for line in self.data.replace(b"\0", b"").split()]

    def run(self) -> str:
        self.file.write_bytes(self.data)
        streams.CHUNK = self.chunk
        _starts.clear()
        try:
            command_line.main(self.arguments, standalone_mode=False)
            outcome = "accepted"
        except Vast:
            outcome = "accepted"
        except (wattcli.WattError, click.UsageError) as error:
            if self.is_seed or "\n" in str(error):
                raise
            outcome = "refused"
        self.file.write_bytes(self.seed)
        return outcome


_starts: set[int] = set()


def _prepare(build: str) -> None:
    assert build == "plain" or Path(wattcli.__file__).parents[1].name == build, wattcli.__file__
    for module in walk_packages(wattcli.__path__, "wattcli."):
        if not any(part in module.name for part in ("__main__", "cluster", *["plot"] * (build != "plain"))):
            import_module(module.name)
    logging.disable()
    warnings.simplefilter("error", RuntimeWarning)  # numpy's overflows
    block.MAX_BLOCK_SITES = 256  # so that small files have edges between blocks
    begin = block.Canvas.begin

    def counted_begin(canvas, start, *others):
        _starts.add(start)
        if len(_starts) > MOST_BLOCKS:
            raise Vast
        begin(canvas, start, *others)

    rows = Layout.rows

    def counted_rows(*arguments):
        for number, part in enumerate(rows(*arguments)):
            if number * ROWS_AT_ONCE > MOST_ROWS:
                raise Vast
            yield part

    block.Canvas.begin, Layout.rows = counted_begin, counted_rows
    if build == "plain":
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEGABYTES << 20,) * 2)


def _is_done(target: str, tried: int, deadline: float) -> bool:
    """However slow the machine, each case gets its seed and, on average, a few damaged inputs."""
    return time.monotonic() > deadline and tried >= LEAST_INPUTS_PER_CASE * len(TARGETS[target].cases)


def _try_inputs(target: str, prefix: str, first: int, deadline: float, outcomes: int) -> None:
    """Writes a letter to `outcomes` for each input that it survives."""
    os.dup2(os.open("../report", os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
    resource.setrlimit(resource.RLIMIT_FSIZE, (MOST_OUTPUT,) * 2)  # ends a vast number of rows, as a full disk would
    faulthandler.register(signal.SIGPROF, chain=True)
    faulthandler.register(signal.SIGALRM, chain=True)
    for number in itertools.count(first):
        if _is_done(target, number, deadline):
            return
        os.dup2(rows := os.open("../rows", os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 1)
        os.close(rows)
        signal.setitimer(signal.ITIMER_PROF, SECONDS_PER_INPUT)
        signal.alarm(10 * SECONDS_PER_INPUT)
        os.write(outcomes, Trial(target, prefix, number).run()[:1].encode())


def fuzz(target: str, prefix: str, seconds: float) -> Counter[str]:
    deadline, outcomes = time.monotonic() + seconds, Path("../outcomes")
    with open(outcomes, "wb", buffering=0) as log:
        while not _is_done(target, log.tell(), deadline):
            if not (child := os.fork()):
                try:
                    _try_inputs(target, prefix, log.tell(), deadline, log.fileno())
                    os._exit(0)
                except BaseException:
                    traceback.print_exc()
                finally:
                    os._exit(FINDING)
            if status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
                _save(Trial(target, prefix, log.tell()), status)
                log.write(b"f")
    return Counter(outcomes.read_text())


def _save(trial: Trial, status: int) -> None:
    folder = Path("../findings") / trial.name
    shutil.copytree(".", folder, symlinks=True)
    trial.file.write_bytes(trial.seed)
    ending = f"ended by {signal.Signals(-status).name}" if status < 0 else f"exit status {status}"
    heading = f"wattcli {shlex.join(trial.arguments)}\n{trial.file} is damaged, read by {trial.chunk} bytes; {ending}\n"
    (folder / "report.txt").write_bytes(os.fsencode(heading) + Path("../report").read_bytes())


if __name__ == "__main__":
    build, seed, shares = sys.argv[1], sys.argv[2], json.loads(sys.argv[3])
    _prepare(build)
    for target, seconds in shares.items():
        counts = fuzz(target, f"{target}-{build}-{seed}", seconds)
        print(f"{target:12}{build:9}{counts.total():8}{counts['a']:10}{counts['r']:9}{counts['f']:10}", flush=True)
