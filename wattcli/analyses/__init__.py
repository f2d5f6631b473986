"""One folder for each analysis, with its collector, estimates, checks and columns.

A folder's `__init__.py` holds its `INTERFACE`, and imports nothing heavy. Its `analysis.py` holds its `ANALYSIS`.
"""

from collections.abc import Collection
from importlib import import_module
from typing import TYPE_CHECKING

from wattcli.analyses.interface import Interface

if TYPE_CHECKING:
    from wattcli.analyses.analysis import Analysis
    from wattcli.estimators.columns import Statistic

# One that shares a command comes after the one that it is named for.
NAMES = ("theta", "samples", "compare", "triples", "quartets", "sfs", "joint")


def interfaces() -> dict[str, Interface]:
    """How each analysis is asked for, by its name."""
    return {name: import_module(f"{__name__}.{name}").INTERFACE for name in NAMES}


def name_for(command: str, given: Collection[str]) -> str:
    """The analysis that a command does when it is given the options of these names."""
    sharing = {name: interface for name, interface in interfaces().items() if interface.command == command}
    return next((name for name, interface in sharing.items() if set(interface.chosen_by) & set(given)), command)


def load(name: str) -> "type[Analysis]":
    """The analysis of this name. Raises KeyError if there is none."""
    if name not in NAMES:
        raise KeyError(name)
    kind: type[Analysis] = import_module(f"{__name__}.{name}.analysis").ANALYSIS
    return kind


def all_statistics() -> "dict[str, tuple[Statistic, ...]]":
    """The columns of estimates that each analysis can give, by its name."""
    return {name: load(name).statistics for name in NAMES}
