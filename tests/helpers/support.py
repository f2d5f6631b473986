"""Ways to run the product, and marks for tests that need something from outside."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import wattcli

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
REAL_DATA = ROOT.parent / "shared" / "data"
WATTCLI = [sys.executable, "-m", "wattcli"]

needs_real_data = pytest.mark.skipif(not REAL_DATA.is_dir(), reason="the real data are not beside the project")
needs_samtools = pytest.mark.skipif(not shutil.which("samtools"), reason="samtools is not installed")
needs_bcftools = pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is not installed")


def rows(inputs=(), **options):
    return list(wattcli.theta(inputs, wattcli.Options(**options)))


def row(inputs=(), **options):
    (only,) = rows(inputs, **options)
    return only


def run(*arguments, stdin=b"", **more):
    """Runs the command in a process of its own. Its output comes back as text."""
    done = subprocess.run([*WATTCLI, *map(str, arguments)], input=stdin, capture_output=True, timeout=120, **more)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    return done


def table_of(tsv):
    return list(csv.DictReader(tsv.splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE))


def refusal(done, status=1):
    """Checks that a run ended the way bad input must, and returns its one line."""
    errors = [line for line in done.stderr.splitlines() if line.startswith("wattcli: error: ")]
    assert (done.returncode, done.stdout, len(errors)) == (status, "", 1), done.stderr
    assert all(line.startswith("wattcli: ") for line in done.stderr.splitlines()), done.stderr
    return errors[0]


def interval_of_the_mean(blocks):
    """What the jackknife comes to for an even number of blocks of equal weight."""
    pairs, mean = np.reshape(blocks, (-1, 2)).mean(axis=1), np.mean(blocks)
    variance = max(stats.sem(blocks) ** 2, 2 * stats.sem(pairs) ** 2 - stats.sem(blocks) ** 2)
    factor = np.exp(stats.t.ppf(0.975, (len(blocks) + len(pairs)) // 2 - 1) * np.sqrt(variance) / mean)
    return mean / factor, mean * factor
