"""The header of a VCF or BCF file."""

import re
from collections import Counter
from dataclasses import dataclass

from wattcli.base.errors import InputError
from wattcli.base.limits import MAX_SAMPLES

_DEFINITION = re.compile(r"^##(contig|INFO|FORMAT|FILTER)=<(.*)>", re.MULTILINE)
_KEY_AND_VALUE = re.compile(r'([^=,\s]+)=("(?:[^"\\]|\\.)*"|[^,]*)')
_TITLES_LINE = re.compile(r"^#CHROM.*", re.MULTILINE)
_FROM_GATK = re.compile(r"^##(GATKCommandLine|source=(HaplotypeCaller|GenotypeGVCFs|CombineGVCFs))", re.MULTILINE)
_FROM_PLINK = re.compile(r"^##(source=PLINK|INFO=<ID=PR,.*Provisional reference)", re.MULTILINE)
_VERSION = re.compile(r"##fileformat=VCFv(\d{1,3})\.(\d{1,3})")
_END_IS_OPTIONAL = (4, 4)  # from this version on
_SITE_FIELDS = 8  # from CHROM to INFO; FORMAT and the samples follow
_MAX_DIGITS = 19  # of a number


@dataclass(frozen=True)
class Definition:
    """A line that defines a contig, or a key of INFO, FORMAT or FILTER. That is its `kind`."""

    kind: str
    name: str
    length: int | None  # of a contig
    index: int | None  # IDX, by which BCF records refer to it


class VcfHeader:
    """What the header `text` of the input called `name` says.

    Raises:
        InputError: The #CHROM line is missing or faulty, or its samples are none, too many or not distinct.
    """

    def __init__(self, name: str, text: str) -> None:
        self.samples = _samples(name, text)
        lines = [(kind, dict(_KEY_AND_VALUE.findall(body))) for kind, body in _DEFINITION.findall(text)]
        self.definitions = [
            Definition(kind, pairs["ID"], _number(pairs, "length"), _number(pairs, "IDX"))
            for kind, pairs in lines
            if "ID" in pairs
        ]
        self.from_gatk = bool(_FROM_GATK.search(text))
        self.from_plink = bool(_FROM_PLINK.search(text))
        version = _VERSION.match(text)
        self._version = (int(version[1]), int(version[2])) if version else (0, 0)

    def keys(self, kind: str) -> set[str]:
        """The keys that are defined for INFO or for FORMAT."""
        return {each.name for each in self.definitions if each.kind == kind}

    @property
    def may_omit_end(self) -> bool:
        """Whether SVLEN alone may give a deletion's length."""
        keys = self.keys("INFO")
        return "SVLEN" in keys and (self._version >= _END_IS_OPTIONAL or "END" not in keys)


def _samples(name: str, text: str) -> list[str]:
    samples = [title.strip() for title in _titles(name, text)[_SITE_FIELDS + 1 :]]
    if not samples:
        raise InputError(f"{name}: it has no samples; a list of sites can serve as --snps, beside reads")
    if len(samples) > MAX_SAMPLES:
        raise InputError(f"{name}: {len(samples):,} samples; the limit is {MAX_SAMPLES:,}")
    if len(set(samples)) < len(samples):
        repeated, _ = Counter(samples).most_common(1)[0]
        raise InputError(f"{name}: two samples are named {repeated!r}")
    return samples


def _titles(name: str, text: str) -> list[str]:
    """The fields of the #CHROM line. Other header lines may follow it, as where a script has appended some."""

    def error(line: re.Match[str], cause: str) -> InputError:
        number = text.count("\n", 0, line.start()) + 1
        return InputError(f"{name}, line {number}: {cause}")

    lines = _TITLES_LINE.finditer(text)
    if (first := next(lines, None)) is None:
        raise InputError(f"{name}: the header has no #CHROM line")
    titles = first[0].rstrip("\r\0").split("\t")
    if titles[0] != "#CHROM" or len(titles) < _SITE_FIELDS:
        raise error(first, "the #CHROM line needs tabs between its columns")
    for line in lines:
        if line[0] != first[0]:
            raise error(line, "a second #CHROM line, which differs from the first")
    return titles


def _number(pairs: dict[str, str], key: str) -> int | None:
    """The attribute `key` of a line, if it is a whole number."""
    text = pairs.get(key, "")
    return int(text) if text.isdecimal() and len(text) <= _MAX_DIGITS else None
