"""Compiles the Cython kernels; everything else is in pyproject.toml."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

kernels = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=["wattcli"],
        depends=[str(header) for header in sorted(Path("wattcli").rglob("*.h"))],
        # Fused multiply-add would make the last bits differ between a cluster's machines.
        # Packing neighbouring scalars into vectors stalls the parsers, which have just stored them one by one.
        extra_compile_args=["-O3", "-ffp-contract=off", "-fno-tree-slp-vectorize"],
    )
    for source in sorted(Path("wattcli").rglob("*.pyx"))
]
directives = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}
setup(ext_modules=cythonize(kernels, build_dir="build/cython", compiler_directives=directives))
