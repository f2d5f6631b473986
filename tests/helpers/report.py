"""Markdown tables for the long runs, which fail when a figure misses its target."""

import sys
from typing import NamedTuple


class Checked(NamedTuple):
    text: str
    holds: bool


class Report:
    def __init__(self):
        self.misses = 0

    def table(self, title, columns, rows):
        print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
        for row in rows:
            print(f"| {' | '.join(map(self._cell, row))} |", flush=True)

    def _cell(self, value):
        if not isinstance(value, Checked):
            return str(value)
        self.misses += not value.holds
        return value.text if value.holds else f"**{value.text} (missed)**"


def main(sections):
    """Runs the sections named on the command line, or all of them."""
    by_name = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"unknown section {unknown.pop()}; there are: {' '.join(by_name)}")
    report = Report()
    for name in sys.argv[1:] or by_name:
        by_name[name](report)
    sys.exit(f"\n{report.misses} target(s) missed" if report.misses else 0)
