"""Installs the committed project from a wheel, the sdist and a git URL, and runs the main job with each."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.helpers.support import EXAMPLES, ROOT, run

JOB = ["theta", *sorted(EXAMPLES.glob("scan/*.bam")), "--window", "10k"]


def call(*command, **more):
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True, **more).stdout


def main():
    expected = run(*JOB).stdout
    assert expected.count("\n") > 1
    with tempfile.TemporaryDirectory() as folder:
        call("git", "clone", "--quiet", ROOT, clone := Path(folder, "clone"))
        call(sys.executable, "-m", "build", "--outdir", folder, clone, stderr=subprocess.STDOUT)
        (wheel,), (sdist,) = Path(folder).glob("*.whl"), Path(folder).glob("*.tar.gz")
        call(sys.executable, "-m", "venv", venv := Path(folder, "venv"))
        for package in (wheel, sdist, f"git+{ROOT.resolve().as_uri()}"):
            call(venv / "bin/pip", "install", "--quiet", package)
            assert call(venv / "bin/wattcli", *JOB, "--quiet", cwd=folder) == expected
            assert next(venv.glob("lib/*/site-packages/wattcli/py.typed"), None)
            call(venv / "bin/pip", "uninstall", "--yes", "--quiet", "wattcli")
            print(f"runs from {str(package).rpartition('/')[2] if package in (wheel, sdist) else 'a git URL'}")


if __name__ == "__main__":
    main()
