"""python -m tests.fuzz [TARGET...]; SECONDS and SEED in the environment set its length and its inputs."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.fuzz.build import HOME, ROOT, build, environment
from tests.fuzz.seeds import COMMANDS, write_seeds
from tests.fuzz.targets import TARGETS
from tests.helpers.support import WATTCLI

TWIN_TESTS = {  # of the kernels that have vector code, by target
    "bam": "alignments/test_alignment_kernel.py::test_any_reads_match_the_twin",
    "vcf": "variants/test_vcf_kernels.py::test_the_short_cut_for_invariant_lines_changes_nothing",
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(TARGETS):
        sys.exit(f"no target {unknown.pop()!r}; there are {', '.join(TARGETS)}")
    chosen = {name: TARGETS[name] for name in names or TARGETS}
    unit = float(os.environ.get("SECONDS") or 240) / sum(t.weight * len(t.builds) for t in chosen.values())
    os.environ["TMPDIR"] = str(HOME / "temporary")  # a process that an input kills leaves its files behind
    (HOME / "temporary").mkdir(parents=True, exist_ok=True)
    print("Building with sanitizers, which takes a minute or two the first time.", flush=True)
    environments = {folder.name: environment(folder) for folder in build()}
    environments["plain"] = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"}
    work = _fresh_folders()

    def python(build: str, *arguments: str) -> int:
        return subprocess.call(
            [sys.executable, *arguments], cwd=work, env=environments[build], stdin=subprocess.DEVNULL
        )

    print(f"{'target':12}{'build':9}{'inputs':>8}{'accepted':>10}{'refused':>9}{'findings':>10}", flush=True)
    failed = 0
    for kind in environments:
        if shares := {name: unit * target.weight for name, target in chosen.items() if kind in target.builds}:
            failed |= python(kind, "-m", "tests.fuzz.worker", kind, os.environ.get("SEED") or "1", json.dumps(shares))
    if twin_tests := [f"{ROOT}/tests/readers/{test}" for name, test in TWIN_TESTS.items() if name in chosen]:
        print("The portable build against the twins:", flush=True)
        # The usual way of importing tests would put the project's own package first.
        failed |= python("portable", "-m", "pytest", "-q", "--import-mode=append", *twin_tests)
    shutil.rmtree(HOME / "temporary")
    if findings := list((HOME / "findings").iterdir()):
        sys.exit(f"{len(findings)} finding(s), each with its files and a report.txt, in {HOME / 'findings'}")
    sys.exit(bool(failed))


def _fresh_folders() -> Path:
    for name in "seeds", "work", "findings":
        shutil.rmtree(HOME / name, ignore_errors=True)
    (HOME / "findings").mkdir()
    write_seeds(HOME / "seeds")
    for command in COMMANDS:
        done = subprocess.run([*WATTCLI, *command.split()], cwd=HOME / "seeds", capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"wattcli {command}\n{done.stderr}")
    return shutil.copytree(HOME / "seeds", HOME / "work", symlinks=True)


main(sys.argv[1:])
