"""Everything that can be said about a run, apart from its inputs and outputs."""

import functools
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal, TypeVar

from wattcli.base.errors import UsageError, flag
from wattcli.base.limits import MAX_COUNT, MAX_DEPTH, MAX_LINEAGES, MAX_POSITION, MAX_TRIM, MAX_UNIT_COPIES
from wattcli.base.locale_text import as_name
from wattcli.coding import GENETIC_CODE_NUMBERS, SITE_CLASSES

Auto = Literal["auto"]
FILE_OPTIONS = (
    "samples",
    "ped",
    "ploidy_file",
    "regions",
    "include",
    "exclude",
    "sfs",
    "model",
    "callable",
    "snps",
    "reference",
    "annotation",
    "outgroup",
)


_Class = TypeVar("_Class", bound=type)


def _noting_arguments(cls: _Class) -> _Class:
    """Makes a dataclass note in `_stated` which arguments it was given, since their values cannot show that."""
    plain_init = cls.__init__  # type: ignore[misc]

    @functools.wraps(plain_init)
    def init(self: Any, **values: Any) -> None:
        names = values.pop("_stated", values)  # dataclasses.replace passes every field, and the original's `_stated`
        plain_init(self, **values, _stated=tuple(name for name in names if values.get(name) is not None))

    cls.__init__ = init  # type: ignore[misc]
    return cls


@_noting_arguments
@dataclass(frozen=True, kw_only=True)
class Options:
    """Each field is the command line option of the same name. None leaves the choice to wattcli.

    docs/reference.md gives the meaning and the default of each. Lengths are in bases, depths in reads or called
    copies, and rates per base. Files are paths. As on the command line, an option that is given counts as
    given, even at its default's value. numpy's numbers and booleans are accepted.

    Raises:
        UsageError: if a value is out of range, or two options cannot be combined.

    Example:
        Options(pool_size=50, window=10_000, stats=True)
    """

    ploidy: int | None = None
    pool_size: int | None = None
    inbreeding: float | None = None
    samples: str | None = None
    ped: str | None = None
    ploidy_file: str | None = None

    pair: Sequence[tuple[str, str]] = ()
    triple: Sequence[tuple[str, str, str]] = ()
    quartet: Sequence[tuple[str, str, str, str]] = ()
    joint: Sequence[tuple[str, str]] = ()
    bootstrap: int | None = None
    seed: int | None = None
    pairs: bool = False

    window: int | None = None
    step: int | None = None
    window_sites: int | None = None
    regions: str | None = None
    feature_type: str | None = None
    feature_name: str | None = None
    merge_by_name: bool = False
    by: Literal["contig", "genome"] | None = None
    skip_empty: bool = False

    region: Sequence[str] = ()
    include: str | None = None
    exclude: str | None = None

    annotation: str | None = None
    site_classes: Sequence[int] = ()
    genetic_code: int | None = None

    min_count: int | Auto = "auto"
    error_rate: float | Auto | None = None
    max_count: int | None = None
    sfs: str | None = None
    lineages: int | Sequence[int] | None = None
    model: str | None = None
    save_model: str | None = None
    min_depth: int | None = None
    max_depth: int | Auto | None = None

    repeats: Literal["auto", "keep"] | None = None
    write_mask: str | None = None
    damage: Literal["auto", "off"] | None = None
    trim: int = 0
    transversions_only: bool = False
    indel_flank: int | Auto | None = None
    duplicates: Literal["auto", "drop", "keep"] | None = None

    min_base_quality: int = 20
    min_mapping_quality: int = 20
    skip_flags: int = 0xF04
    keep_improper_pairs: bool = False
    phred: Literal[33, 64] | None = None
    sync_counts: Literal["reads", "lines"] = "reads"
    fasta_contig: str | None = None
    reference: str | None = None

    vcf_mode: Literal["genotypes", "reads"] | None = None
    callable: str | None = None
    assume_callable: bool = False
    snps: str | None = None
    min_dp: int | None = None
    max_dp: int | None = None
    min_gq: int | None = None
    keep_zero_depth: bool = False
    skip_mismatched_ad: bool = False
    missing_as_reference: bool = False

    stats: bool = False
    ci: bool = False
    block_size: int = 10_000
    shrink: bool = False
    outgroup: str | None = None

    threads: int | Auto = 1
    scheduler: str | None = None
    progress: bool = False
    _stated: Sequence[str] = field(default=(), repr=False, compare=False)  # those given, perhaps at their defaults

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            as_plain = _switch if isinstance(each.default, bool) else _plain
            object.__setattr__(self, each.name, each.default if value is None else as_plain(each.name, value))
        self._check_values()
        self._check_combinations()

    def given(self) -> list[str]:
        """The names of the fields that were chosen, but for switches that are off and lists that are empty."""
        return [name for name in self.stated() if getattr(self, name) is not False and getattr(self, name) != ()]

    def stated(self) -> list[str]:
        """The names of all fields that were chosen."""
        differing = [each.name for each in fields(self) if getattr(self, each.name) != each.default]
        return [name for name in dict.fromkeys([*differing, *self._stated]) if name != "_stated"]

    def _check_values(self) -> None:
        for each in fields(self):
            if getattr(self, each.name) == "":  # as from an unset shell variable; it must not pass for "not given"
                raise UsageError(f"{flag(each.name)} is given an empty value")
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if value is None or (value == "auto" and name in _MAY_BE_AUTO):
                continue
            kinds, noun = ((int, float), "a number") if isinstance(most, float) else (int, "a whole number")
            for number in value if isinstance(value, tuple) and name == "lineages" else [value]:
                if isinstance(number, bool) or not isinstance(number, kinds) or not least <= number <= most:
                    raise UsageError(f"{flag(name)} must be {noun} from {least:g} to {most:,}, not {number!r}")
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise UsageError(f"{flag(name)} must be one of {', '.join(map(str, choices))}")

    def _check_combinations(self) -> None:
        given = self.given()
        for rivals in _RIVALS:
            if len(clash := [flag(name) for name in rivals if name in given]) > 1:
                raise UsageError(f"{clash[0]} and {clash[1]} cannot be combined")
        for name, needed in _NEEDS.items():
            if getattr(self, name) != getattr(Options, name) and set(needed).isdisjoint(given):
                raise UsageError(f"{flag(name)} needs {' or '.join(map(flag, needed))}")
        for low, high in (("min_depth", "max_depth"), ("min_count", "max_count"), ("min_dp", "max_dp")):
            least, most = getattr(self, low), getattr(self, high)
            if isinstance(least, int) and isinstance(most, int) and least > most:
                raise UsageError(f"{flag(low)} {least} is above {flag(high)} {most}")


def _plain(name: str, value: Any) -> Any:
    """Paths, numpy's numbers and lists become the types that the command line gives, and that JSON can hold."""
    if name == "region":
        return tuple(map(as_name, map(str, [value] if isinstance(value, str) else value)))
    if name in _POPULATIONS_NAMED:
        return _populations(name, value)
    if name == "lineages" and isinstance(value, Iterable) and not isinstance(value, str):
        sizes = tuple(_plain(name, size) for size in value)
        return sizes[0] if len(sizes) == 1 else sizes
    if name == "site_classes":
        return _site_classes(value)
    if name in (*FILE_OPTIONS, "save_model", "write_mask"):
        return os.fspath(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    return as_name(value) if isinstance(value, str) else value


def _switch(name: str, value: Any) -> bool:
    """A text such as "no" must not pass for true."""
    if value not in (False, True):
        raise UsageError(f"{flag(name)} must be True or False, not {value!r}")
    return bool(value)


def _populations(name: str, value: Any) -> tuple[tuple[str, ...], ...]:
    """Takes several sets of populations, such as pairs, or just one."""
    size = _POPULATIONS_NAMED[name]
    sets = [value] if any(isinstance(each, str) for each in value) else value
    if any(isinstance(names, str) or len(names) != size for names in sets):
        in_words = {2: "two", 3: "three", 4: "four"}[size]
        raise UsageError(f"{flag(name)} takes the names of {in_words} populations, not {value!r}")
    return tuple(tuple(as_name(str(population)) for population in names) for names in sets)


def _site_classes(value: Any) -> tuple[int, ...]:
    """Takes some classes, or just one. They come back in rising order, each once."""
    classes = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(each, Integral) and each in SITE_CLASSES for each in classes):
        raise UsageError(f"--site-classes takes some of the numbers {', '.join(map(str, SITE_CLASSES))}, not {value!r}")
    return tuple(each for each in SITE_CLASSES if each in classes)


_MAY_BE_AUTO = ("min_count", "error_rate", "max_depth", "indel_flank", "threads")
_POPULATIONS_NAMED = {"pair": 2, "joint": 2, "triple": 3, "quartet": 4}
_RANGES: dict[str, tuple[float, float]] = {
    "ploidy": (1, MAX_UNIT_COPIES),
    "pool_size": (1, MAX_UNIT_COPIES),
    "inbreeding": (0, 1.0),
    "window": (1, MAX_POSITION),
    "step": (1, MAX_POSITION),
    "window_sites": (1, MAX_POSITION),
    "lineages": (2, MAX_LINEAGES),
    "min_count": (1, MAX_COUNT),
    "max_count": (1, MAX_COUNT),
    "error_rate": (0, 0.25),
    "min_depth": (0, MAX_DEPTH),
    "max_depth": (1, MAX_DEPTH),
    "trim": (0, MAX_TRIM),
    "indel_flank": (0, 1000),
    "min_base_quality": (0, 93),
    "min_mapping_quality": (0, 255),
    "skip_flags": (0, 0xFFFF),
    "min_dp": (0, MAX_DEPTH),
    "max_dp": (1, MAX_DEPTH),
    "min_gq": (0, 10_000),
    "block_size": (1, MAX_POSITION),
    "bootstrap": (1, 100_000),
    "seed": (0, 2**63),
    "threads": (1, 1024),
}
_CHOICES = {
    "by": ("contig", "genome"),
    "damage": ("auto", "off"),
    "duplicates": ("auto", "drop", "keep"),
    "genetic_code": GENETIC_CODE_NUMBERS,
    "phred": (33, 64),
    "repeats": ("auto", "keep"),
    "sync_counts": ("reads", "lines"),
    "vcf_mode": ("genotypes", "reads"),
}
_RIVALS = (
    ("window", "window_sites", "regions", "by"),
    ("callable", "assume_callable", "snps"),
    ("outgroup", "transversions_only"),
    ("outgroup", "max_count"),  # which leaves out the very alleles that H and divergence are made of
)
_NEEDS = {
    "step": ("window",),
    "feature_type": ("regions",),
    "feature_name": ("regions",),
    "merge_by_name": ("regions",),
    "block_size": ("ci", "bootstrap"),
    "seed": ("bootstrap",),
    "annotation": ("reference",),
    "site_classes": ("annotation",),
    "genetic_code": ("annotation",),
}
