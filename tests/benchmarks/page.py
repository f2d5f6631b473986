"""Puts the tables of a run into docs/benchmarks.md: `python -m tests.benchmarks.page < saved_output`."""

import re
import sys

from tests.helpers.support import ROOT

PAGE = ROOT / "docs" / "benchmarks.md"
TABLE = r"(?:\|.*\n)+"


def main():
    page = PAGE.read_text()
    for title, table in re.findall(rf"^### (.*)\n\n({TABLE})", sys.stdin.read(), re.MULTILINE):
        old = re.search(TABLE, page[page.index(f"\n## {title}\n") :])
        page = page.replace(old[0], table)
    PAGE.write_text(page)


if __name__ == "__main__":
    main()
