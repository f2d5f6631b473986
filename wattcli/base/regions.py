"""Lengths and regions as people type them."""

import re
from collections.abc import Mapping
from contextlib import suppress

from wattcli.base.errors import UsageError
from wattcli.base.limits import CONTIG_END

Stretch = tuple[str, int, int]  # 0-based and half-open
_RANGE = re.compile(r"(.+):(\d[^:-]*)?(?:-(\d[^:-]*)?)?", re.DOTALL)
_BASES_PER_UNIT = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}


def parse_length(text: str) -> int:
    """Reads 10000, 10,000, 1e4, 10k or 0.01Mb."""
    match = re.fullmatch(r"(\d{1,3}(?:,\d{3})+|[\d.]+(?:e\+?\d+)?) ?([kmg]?)(?:b|bp)?", text.lower())
    if match is None:
        raise ValueError(text)
    length = float(match[1].replace(",", "")) * _BASES_PER_UNIT[match[2]]
    if abs(length - round(length)) > 1e-4:
        raise ValueError(text)
    return round(length)


def readings_of(text: str) -> list[Stretch]:
    """What a region may mean, since a contig's name may itself end like a range. {braces} settle it."""
    readings = [(text, 0, CONTIG_END)]
    if match := _RANGE.fullmatch(text):
        with suppress(ValueError, OverflowError):
            name, from_text, to_text = match.groups()
            first = parse_length(from_text.replace(",", "")) if from_text else 1
            last = parse_length(to_text.replace(",", "")) if to_text else CONTIG_END
            readings.append((name, min(first, CONTIG_END) - 1, min(last, CONTIG_END)))
    return [(re.sub(r"^\{(.*)\}$", r"\1", contig), start, end) for contig, start, end in readings]


def settled_region(text: str, lengths: Mapping[str, int]) -> Stretch | None:
    """The one reading that names a known contig, if there is one."""
    readings = [reading for reading in readings_of(text) if reading[0] in lengths]
    if not readings:
        return None
    contig, start, end = readings[-1]
    if len(readings) > 1:
        raise UsageError(f"--region {text} is ambiguous; write {{{text}}} or {{{contig}}}{text.removeprefix(contig)}")
    if not 0 <= start < end:
        raise UsageError(f"--region {text}: positions start at 1, and FROM must not exceed TO")
    if start and 0 <= lengths[contig] <= start:
        raise UsageError(f"--region {text}: the contig has only {lengths[contig]} bp")
    return contig, start, end
