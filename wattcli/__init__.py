"""Watterson's theta along genomes, for any sequencing design.

The names in `__all__`, and those of `wattcli.theory`, are the public interface. All else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wattcli.base import version

if TYPE_CHECKING:
    from wattcli.analyses.compare.columns import PairRow
    from wattcli.analyses.quartets.columns import QuartetRow
    from wattcli.analyses.samples.columns import SampleRow
    from wattcli.analyses.samples.pairs import SamplePair
    from wattcli.analyses.sfs.result import JointSpectrum, Spectrum
    from wattcli.analyses.theta.columns import Row
    from wattcli.analyses.triples.columns import TripleRow
    from wattcli.api import compare, merge, samples, sfs, theta, write_shard, write_table
    from wattcli.base.errors import InputError, UsageError, WattError
    from wattcli.options import Options
    from wattcli.run.expectation import expect
    from wattcli.run.results import Results
    from wattcli.theory.expectation import Expectation

__version__ = version.__version__

__all__ = [
    "Expectation",
    "InputError",
    "JointSpectrum",
    "Options",
    "PairRow",
    "QuartetRow",
    "Results",
    "Row",
    "SamplePair",
    "SampleRow",
    "Spectrum",
    "TripleRow",
    "UsageError",
    "WattError",
    "compare",
    "expect",
    "merge",
    "samples",
    "sfs",
    "theta",
    "write_shard",
    "write_table",
]

# Where the public names live, but for the functions of `api`.
_HOMES = {
    **dict.fromkeys(("InputError", "UsageError", "WattError"), "base.errors"),
    **dict.fromkeys(("JointSpectrum", "Spectrum"), "analyses.sfs.result"),
    **dict.fromkeys(("Expectation", "expect"), "run.expectation"),
    "Options": "options",
    "PairRow": "analyses.compare.columns",
    "QuartetRow": "analyses.quartets.columns",
    "Results": "run.results",
    "Row": "analyses.theta.columns",
    "SamplePair": "analyses.samples.pairs",
    "SampleRow": "analyses.samples.columns",
    "TripleRow": "analyses.triples.columns",
}


def __dir__() -> list[str]:
    """The public names, though they are not loaded yet."""
    return [*__all__, "theory", *(name for name in globals() if name.startswith("__"))]


def __getattr__(name: str) -> Any:
    """Loads numpy and the kernels only on first use, so that `wattcli --help` starts at once."""
    if name in __all__:
        return getattr(import_module(f"wattcli.{_HOMES.get(name, 'api')}"), name)
    if name == "theory":
        return import_module("wattcli.theory")
    raise AttributeError(f"module 'wattcli' has no attribute {name!r}")
