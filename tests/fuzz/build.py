"""Copies of the package, compiled with sanitizers. The kernels beside the source are never touched."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
HOME = ROOT / "build" / "fuzz"
SANITIZERS = "-fsanitize=address,undefined -fno-sanitize-recover=all"
MOST_MEGABYTES = 2000

# A buffer is larger than was asked for, which would hide a read past its end.
POISONING_RESERVE = """
cdef extern from "<sanitizer/asan_interface.h>":
    void ASAN_POISON_MEMORY_REGION(void *start, size_t size)
    void ASAN_UNPOISON_MEMORY_REGION(void *start, size_t size)

cdef int reserve(Buffer *buffer, size_t size) except -1:
    ASAN_UNPOISON_MEMORY_REGION(buffer.data, buffer.capacity)
    plain_reserve(buffer, size)
    ASAN_POISON_MEMORY_REGION(buffer.data + size + SLACK, buffer.capacity - size - SLACK)
    return 0

cdef int plain_reserve("""


def build() -> tuple[Path, Path]:
    """The folders of the usual and of the portable build. Only what has changed is compiled again."""
    usual, portable = HOME / "usual", HOME / "portable"
    _copy_sources(usual)
    _compile(usual)
    # The second starts as a copy of the first, and lacks only the kernels that differ.
    shutil.rmtree(portable / "wattcli", ignore_errors=True)
    shutil.copytree(usual, portable, dirs_exist_ok=True, ignore=_differing_kernels)
    _compile(portable, "-DWATTCLI_PORTABLE")
    return usual, portable


def environment(folder: Path) -> dict[str, str]:
    """For a Python that imports the build in `folder`. Start it outside the project's root."""
    # The sanitizer must find C++'s exceptions when it starts, and matplotlib would load them too late.
    libraries = [
        subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so.6")
    ]
    return os.environ | {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0:quarantine_size_mb=32:malloc_context_size=2:"
        f"hard_rss_limit_mb={MOST_MEGABYTES}:max_allocation_size_mb={MOST_MEGABYTES}",
        "UBSAN_OPTIONS": "print_stacktrace=1",
        "PYTHONMALLOC": "malloc",
        "PYTHONHASHSEED": "0",
        "PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)]),
        "OPENBLAS_NUM_THREADS": "1",
    }


def _copy_sources(folder: Path) -> None:
    for source in [ROOT / "setup.py", *(ROOT / "wattcli").rglob("*")]:
        if source.suffix not in (".py", ".pyx", ".pxd", ".pxi", ".h"):
            continue
        text, copy = source.read_text(), folder / source.relative_to(ROOT)
        if source.name == "_reader.pyx":
            text = _replaced(text, "cdef int reserve(", POISONING_RESERVE)
        elif source == ROOT / "setup.py":  # an optimiser would drop unused reads, and take minutes
            text = _replaced(text, '"-O3"', '"-O0", "-g1"')
        if not copy.exists() or copy.read_text() != text:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(text)


def _replaced(text: str, old: str, new: str) -> str:
    assert text.count(old) == 1, f"the source no longer has one {old!r}"
    return text.replace(old, new)


def _differing_kernels(folder: str, names: list[str]) -> list[str]:
    """The compiled modules among a folder's files whose C code includes a header of the project's."""
    headers = [f'#include "{header.name}"' for header in (ROOT / "wattcli").rglob("*.h")]
    translated = HOME / "usual" / "build" / "cython" / Path(folder).relative_to(HOME / "usual")

    def has_header(module: str) -> bool:
        code = translated / f"{module.partition('.')[0]}.c"
        return code.exists() and any(map(code.read_text().__contains__, headers))

    return [name for name in names if name.endswith(".so") and has_header(name)]


def _compile(folder: Path, *flags: str) -> None:
    settings = {"CC": "gcc", "CFLAGS": " ".join([SANITIZERS, *flags]), "LDFLAGS": SANITIZERS}
    command = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
    done = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
