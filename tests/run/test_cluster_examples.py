"""The Slurm scripts and the Snakemake workflow give the result of a plain run."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers.runs import direct, shared_study
from tests.helpers.support import EXAMPLES

CLUSTER = EXAMPLES / "cluster"
# Stands in for Slurm: it runs the script at once, for each task of the array.
SBATCH = """#!/bin/bash
tasks=1
while [[ $1 == --* ]]; do
    [[ $1 == --array=1-* ]] && tasks=${1#--array=1-}
    echo "$1" >> sbatch.log
    shift
done
for ((task = 1; task <= tasks; task++)); do
    SLURM_ARRAY_TASK_ID=$task SLURM_CPUS_PER_TASK=2 bash "$@" || exit
done
echo "123;cluster"
"""


@pytest.fixture
def inputs(tmp_path_factory, tmp_path):
    """The BAM files and a sheet, under names with spaces."""
    study = shared_study(tmp_path_factory)
    (tmp_path / "my data").symlink_to(study.sheet.parent)
    return [tmp_path / "my data" / bam.name for bam in study.files["bam"]], tmp_path / "my data" / study.sheet.name


def execute(command, folder):
    path = os.pathsep.join([str(folder), str(Path(sys.executable).parent), os.environ["PATH"]])
    env = os.environ | {"PATH": path, "XDG_CACHE_HOME": str(folder / "cache")}
    return subprocess.run(list(map(str, command)), cwd=folder, env=env, capture_output=True, text=True, timeout=300)


def assert_plain_result(folder, bams, sheet):
    found = (folder / "my scan.tsv").read_text(), (folder / "my scan.tsv.summary.json").read_text()
    assert found == direct(folder, bams, samples=sheet, window=5000)


def test_slurm_array_and_merge_job(inputs, tmp_path):
    bams, sheet = inputs
    (tmp_path / "sbatch").write_text(SBATCH)
    (tmp_path / "sbatch").chmod(0o755)
    done = execute(["bash", CLUSTER / "submit.sh", 2, "my scan.tsv", *bams, "-w", "5k", "--samples", sheet], tmp_path)
    assert done.returncode == 0, done.stderr
    assert "--dependency=afterok:123" in (tmp_path / "sbatch.log").read_text().split()
    assert_plain_result(tmp_path, bams, sheet)


@pytest.mark.skipif(not shutil.which("snakemake"), reason="snakemake is not on PATH")
def test_snakemake_workflow(inputs, tmp_path):
    bams, sheet = inputs
    own = {"bams": list(map(str, bams)), "options": f"-w 5k --samples '{sheet}'", "output": "my scan.tsv", "shards": 2}
    (tmp_path / "own.json").write_text(json.dumps(own))
    configs = ["--configfile", CLUSTER / "config.yaml", "own.json"]
    done = execute(["snakemake", "--snakefile", CLUSTER / "Snakefile", *configs, "--cores", 2], tmp_path)
    assert done.returncode == 0, done.stderr
    assert_plain_result(tmp_path, bams, sheet)
