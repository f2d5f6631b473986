"""Compiles the Cython kernels; everything else is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

MOST_COMPILERS = 8  # at once; a cluster's login node has many cores, but they are not all ours
# Cython's own support code, compiled once for all kernels. In each, it would be two thirds of the work.
SUPPORT_MODULE = "wattcli._cython_support"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}


class ParallelBuild(build_ext):
    """Translates the kernels to C and compiles them, both on several cores."""

    def run(self) -> None:
        self.parallel = self.parallel or min(os.cpu_count() or 1, MOST_COMPILERS)
        translated = cythonize(
            self.extensions,
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            nthreads=self.parallel,
            shared_utility_qualified_name=SUPPORT_MODULE,
        )
        c_sources = {extension.name: extension.sources for extension in translated}
        for extension in self.extensions:
            extension.sources = c_sources[extension.name]
        super().run()


def module(name: str, sources: list[Path]) -> Extension:
    return Extension(
        name,
        [str(source) for source in sources],
        include_dirs=["wattcli", *(str(source.parent) for source in sources)],
        depends=[str(header) for header in sorted(Path("wattcli").rglob("*.h"))],
        # Fused multiply-add would make the last bits differ between a cluster's machines.
        # Packing neighbouring scalars into vectors stalls the parsers, which have just stored them one by one.
        extra_compile_args=["-g0", "-O3", "-ffp-contract=off", "-fno-tree-slp-vectorize"],
    )


if __name__ == "__main__":  # the processes that translate may import this file
    sources = sorted(Path("wattcli").rglob("*.pyx"))
    kernels = [module(".".join(source.with_suffix("").parts), [source]) for source in sources]
    setup(ext_modules=[module(SUPPORT_MODULE, []), *kernels], cmdclass={"build_ext": ParallelBuild})
