"""Which columns of the tables are drawn, and what their axes are called."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from wattcli.analyses import all_statistics, interfaces
from wattcli.base.errors import InputError, UsageError, flag, log
from wattcli.writers.plot.style import LETTER_WIDTH
from wattcli.writers.plot.table import ResultTable


class PlottedColumn(NamedTuple):
    """A statistic as a figure needs it."""

    name: str
    label: str  # of its axis; mathematics stands between dollar signs
    signed: bool
    command: str  # that writes it

    def label_within(self, inches: float) -> str:
        """The label, on two lines if it is longer than its axis."""
        words, n_letters = self.label.split(), len(re.sub(r"\\\w+|[${}_]", "", self.label))
        if n_letters * LETTER_WIDTH <= inches:
            return self.label
        half = (len(words) + 1) // 2
        return f"{' '.join(words[:half])}\n{' '.join(words[half:])}".strip()


def _drawable_columns() -> dict[str, PlottedColumn]:
    """Those of every analysis that have a label for their axis."""
    columns: dict[str, PlottedColumn] = {}
    for analysis, statistics in all_statistics().items():
        interface = interfaces()[analysis]
        for each in statistics:
            if each.axis_label:
                options = [each.option] if each.option else interface.chosen_by[:1]
                command = " ".join(["wattcli", interface.command, *map(flag, options)])
                label = each.axis_label[0].upper() + each.axis_label[1:]
                columns.setdefault(each.name, PlottedColumn(each.name, label, each.signed, command))
    return columns


COLUMNS = _drawable_columns()
# Without --statistic, the first of these that a table has is drawn.
_USUAL = ("theta_w", "patterson_d", "pbs_1", "fst", "heterozygosity")
_ALWAYS_READ = ("se", "denominator", "sites", "mean_depth", "dxy", "kinship")


def number_columns(wanted: Sequence[str]) -> list[str]:
    """The columns to read for a figure of the `wanted` statistics. Raises UsageError if one cannot be drawn."""
    for name in wanted:
        if name not in COLUMNS:
            raise UsageError(f"cannot plot {name!r}: choose from {', '.join(COLUMNS)}")
    return [*_ALWAYS_READ, *(name + end for name in wanted or _USUAL for end in ("", "_low", "_high"))]


def columns_for(tables: Sequence[ResultTable], wanted: Sequence[str]) -> list[list[PlottedColumn]]:
    """For each table, the `wanted` statistics that it has, or else its usual one.

    Raises InputError if no table has one of those wanted, or if a table has no usual one.
    """
    if not wanted:
        return [[_usual(table)] for table in tables]
    for name in wanted:
        if not any(name in table for table in tables):
            files = ", ".join(table.name for table in tables)
            raise InputError(f"{files}: there is no column {name!r}; `{COLUMNS[name].command}` adds it")
    chosen = [[COLUMNS[name] for name in dict.fromkeys(wanted) if name in table] for table in tables]
    for table, columns in zip(tables, chosen, strict=True):
        if not columns:
            log.warning(f"{table.name} has none of the statistics that --statistic names, so it is not drawn")
    return chosen


def _usual(table: ResultTable) -> PlottedColumn:
    for name in _USUAL:
        if name in table:
            return COLUMNS[name]
    raise InputError(f"{table.name}: there is no column {' or '.join(map(repr, _USUAL))}; choose one with --statistic")
