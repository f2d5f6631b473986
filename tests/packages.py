"""Tries each way to install the last commit: `make packages`. It leaves the sdist and a manylinux wheel in dist/.

Compiling is slow, so each of the two builds serves twice. The sdist's makes the wheel, and the git URL's is the one
without vector instructions.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.helpers.support import EXAMPLES, ROOT, run

JOB = ["theta", *sorted(EXAMPLES.glob("scan/*.bam")), "--window", "10k", "--stats"]
DIST = ROOT / "dist"
# They hold each kernel that has vector code against its plain twin.
KERNEL_TESTS = [
    "tests/counting/test_kernels.py",
    "tests/counting/test_pairs.py",
    "tests/readers/alignments/test_alignment_kernel.py",
    "tests/readers/variants/test_vcf_kernels.py",
    "tests/theory/test_evaluator.py",
]


def call(*command, **more):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **more)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def installed_package(venv):
    (package,) = venv.glob("lib/*/site-packages/wattcli")
    return package


def has_avx(package):
    return any("%ymm" in call("objdump", "--disassemble", kernel) for kernel in package.rglob("*.so"))


def check_job(venv, expected, environment=None):
    assert call(venv / "bin/wattcli", *JOB, "--quiet", cwd=venv, env=environment) == expected
    assert (installed_package(venv) / "py.typed").exists()


def manylinux_wheel(clone):
    """Makes the sdist, a wheel from that, and a manylinux wheel from that."""
    call(sys.executable, "-m", "build", clone)
    (sdist,), (plain_wheel,) = clone.glob("dist/*.tar.gz"), clone.glob("dist/*.whl")
    with_patchelf = os.environ | {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    call(sys.executable, "-m", "auditwheel", "repair", "--wheel-dir", clone / "dist", plain_wheel, env=with_patchelf)
    (wheel,) = clone.glob("dist/*manylinux*.whl")
    DIST.mkdir(exist_ok=True)
    shutil.copy(sdist, DIST)
    return Path(shutil.copy(wheel, DIST))


def try_wheel(wheel, venv, expected):
    without_compiler = os.environ | {"PATH": str(venv / "bin")}
    call(venv / "bin/pip", "install", "--only-binary", ":all:", wheel, env=without_compiler)
    check_job(venv, expected, without_compiler)
    assert has_avx(installed_package(venv)) == (platform.machine() == "x86_64")
    call(venv / "bin/pip", "uninstall", "--yes", "wattcli")


def try_portable_build(clone, venv, expected):
    call(venv / "bin/pip", "install", f"git+{clone.as_uri()}", env=os.environ | {"CPPFLAGS": "-DWATTCLI_PORTABLE"})
    check_job(venv, expected)
    package = installed_package(venv)
    assert not has_avx(package)
    # The clone's tests import the package that lies beside them.
    shutil.copytree(package, clone / "wattcli", dirs_exist_ok=True)
    return call(sys.executable, "-m", "pytest", "-q", "-n", "2", *KERNEL_TESTS, cwd=clone).splitlines()[-1]


def main():
    os.environ.pop("PYTHONPATH", None)  # it could hide the installed package
    expected = run(*JOB).stdout
    assert expected.count("\n") > 1
    with tempfile.TemporaryDirectory() as folder:
        clone, venv = Path(folder, "clone"), Path(folder, "venv")
        call("git", "clone", "--quiet", ROOT, clone)
        call(sys.executable, "-m", "venv", venv)

        print("Compiling the sdist into a wheel.", flush=True)
        wheel = manylinux_wheel(clone)
        try_wheel(wheel, venv, expected)
        print(f"{wheel.name} ({wheel.stat().st_size / 1e6:.1f} MB) runs with no compiler on the path.")

        print("Compiling from a git URL, without vector instructions.", flush=True)
        outcome = try_portable_build(clone, venv, expected)
        print(f"It gives the same rows, and the kernels' tests: {outcome}.")


if __name__ == "__main__":
    main()
