"""The TSV that `wattcli sfs` writes, read back as an expected spectrum."""

import math
from collections.abc import Sequence

from wattcli.errors import listed
from wattcli.sheets.fields import parse_number, parse_whole_number
from wattcli.sheets.text import Line

_TITLES = ["population", "k", "sites", "share"]


def is_header(line: Line) -> bool:
    """Whether `line` is the first of such a table."""
    return [field.strip('"') for field in line.text.split()][: len(_TITLES)] == _TITLES


def read_table(header: Line, lines: Sequence[Line]) -> list[float]:
    """The classes k = 1 … n − 1, scaled to the neutral spectrum's sum, so that θ_W still means E[S] / a_n.

    Raises:
        InputError: if the table holds several spectra, no SNPs, or not every class in order.
    """
    width = len(header.text.split())
    rows = [line.text.rstrip().split("\t") for line in lines]
    for line, fields in zip(lines, rows, strict=True):
        if len(fields) != width:
            raise line.error(f"expected {width} fields between tabs, as in the header")
    names = list(dict.fromkeys(" class ".join([fields[0], *fields[len(_TITLES) :]]) for fields in rows))
    if len(names) > 1:
        raise header.error(
            f"it holds the spectra of {listed(names)}, and --sfs takes one; "
            "wattcli sfs -o '{population}.tsv' writes each to its own file"
        )
    sites = []
    for k, (line, fields) in enumerate(zip(lines, rows, strict=True)):
        if parse_whole_number(line, "k", fields[1], least=0) != k:
            raise line.error(f"expected k = {k}, not {fields[1]}; keep every class from 0 to n, the empty ones too")
        sites.append(parse_number(line, "sites", fields[2], decimal_comma=False))
        if sites[-1] < 0:
            raise line.error(f"the spectrum has the negative value {sites[-1]:g}")
    snps = sites[1:-1]
    if not any(snps):
        raise header.error("the spectrum has no SNPs")
    shares = [
        parse_number(line, "share", fields[3], decimal_comma=False) for line, fields in zip(lines, rows, strict=True)
    ]
    if not math.isclose(math.fsum(shares), 1, rel_tol=1e-6):
        raise header.error("its shares do not add up to 1, so classes are missing; keep every class from 0 to n")
    per_theta = math.fsum(1 / k for k in range(1, len(snps) + 1)) / math.fsum(snps)
    return [value * per_theta for value in snps]
