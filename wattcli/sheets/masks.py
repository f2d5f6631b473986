"""Masks and callable sites. Depth tools list the whole genome, and say in a further column what each stretch is."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Flags
from wattcli.base.errors import InputError, listed, log
from wattcli.base.genome import Intervals
from wattcli.sheets import bed, gff, sites
from wattcli.sheets.features import Features
from wattcli.sheets.fields import is_number, plain_number
from wattcli.sheets.intervals import Opening, recognise
from wattcli.sheets.text import lines_of, shown

Use = Literal["callable", "include", "exclude"]
_Chosen = Flags  # an entry for each line

_NAME_FIELD, _FIFTH_FIELD = 3, 4
_THRESHOLD_HEADING = re.compile(r"\d+X", re.IGNORECASE)  # of mosdepth --thresholds
_MEAN_DEPTH = re.compile(r"\d+[.,]\d+")  # as mosdepth --by prints it after a region's name
_DEPTH_RANGE = re.compile(r"(\d+):(\d+|inf)")  # of mosdepth --quantize
_NO_VALUE = ("na", "n/a", "nan")

# Labels, in lower case and without punctuation: GATK's, those of mosdepth's manual, and plain words.
_GOOD = re.compile("callable|pass(ed)?|accessible|mappable|covered|good|ok|keep|include|true|yes")
_BAD = re.compile(
    "(no|zero|low|high|excessive)(cov|coverage|depth)|(poor|low)(mapq|mq|mappingquality|mappability|qual|quality)|refn"
    "|(un|in|non|not)(callable|accessible|mappable|covered)|nocall|fail(ed)?|bad|masked|exclude|false|no"
)
_MOST_LABELS = 12  # a column with more different words holds names, even if a gene is called PASS
_FEWEST_NUMBERED = 4  # lines that count 0, 1, 2, 3 are numbered; fewer may well be depths
_MOST_UNCOVERED = 0.05  # the share of callable bases that may lack coverage at unknown places


def read_mask(path: str, use: Use) -> Intervals:
    """Read the sites that the file at `path` gives for --callable, --include or --exclude, as `use` says.

    It is BED, bedGraph, a list of sites, or GFF, of which the genes are read. Lines whose label or value says that
    they are not callable are left out, or for --exclude are the only ones taken, with a notice.
    Raises InputError for a faulty file, or one that does not say which sites are meant.
    """
    opening = recognise(path, allow_sites=True)
    if not opening.first_fields:
        return Intervals([], [], [])
    if opening.format == "GFF":
        features = gff.read(path, lines_of(opening.passages), opening.delimiter, "gene", None).finish(path)
    elif opening.format == "sites":
        features = sites.read(opening.passages, opening.delimiter).finish(path)
        _describe_sites(features)
    else:
        features = _read_bed(path, opening, use)
    return Intervals(features.contigs, features.starts, features.ends)


def _describe_sites(features: Features) -> None:
    count = len(features.contigs)
    if len(set(features.contigs)) == count:
        log.warning(
            f"{features.path}: read as {count:,} single site(s), one on each contig; "
            "if these are the contigs' lengths, write contig, 0 and length"
        )
    else:
        log.info(f"{features.path}: read as {count:,} single sites, with positions from 1")


def _counts_bases(opening: Opening) -> bool:
    """Whether it is of mosdepth --thresholds, which calls a region without a name "unknown"."""
    fields, headings = opening.first_fields, opening.headings
    if len(headings) > _FIFTH_FIELD:
        return bool(_THRESHOLD_HEADING.fullmatch(headings[_FIFTH_FIELD]))
    return len(fields) > _FIFTH_FIELD and fields[_NAME_FIELD] == "unknown" and all(map(str.isdigit, fields[4:]))


def _telling_field(opening: Opening, use: Use) -> int:
    """The field that may say whether a line is callable: the name, or a value that follows a region's name."""
    fields = opening.first_fields
    if _counts_bases(opening):
        return _FIFTH_FIELD
    if len(fields) != _FIFTH_FIELD + 1:
        return _NAME_FIELD
    name, value = fields[_NAME_FIELD:]
    if _verdict(name) is not None or _DEPTH_RANGE.fullmatch(name):
        return _NAME_FIELD
    # Without decimals it may be BED's score, which says nothing. For callable sites, that is too much to assume.
    may_be_depth = use == "callable" and not is_number(name) and value not in ("+", "-")
    return _FIFTH_FIELD if may_be_depth or _MEAN_DEPTH.fullmatch(value) else _NAME_FIELD


def _read_bed(path: str, opening: Opening, use: Use) -> Features:
    field = _telling_field(opening, use)
    features = bed.read(opening.passages, opening.delimiter, field).finish(path)
    words = {name for name in set(features.names) if name is not None}
    is_filler = words == {"0"} and (use != "callable" or field == _FIFTH_FIELD) and not _counts_bases(opening)
    if is_filler:
        chosen = np.ones(len(features.names), bool)
    elif _holds(features, words, _is_value, "a number", use):
        chosen = _by_value(features, use, _counts_bases(opening))
    elif _holds(features, words, _DEPTH_RANGE.fullmatch, "a range of depths", use):
        chosen = _by_depth_range(features, words, use)
    elif len(words) <= _MOST_LABELS and any(_verdict(word) is not None for word in words):
        features = _made_zero_based(features)
        chosen = _by_label(features, words, use)
    else:
        _report_ignored_names(features, words, use)
        chosen = np.ones(len(features.names), bool)
    if empty := np.count_nonzero(chosen & (features.starts == features.ends)):
        log.warning(f"{path}: {empty:,} line(s) end where they start, and so hold no site; BED counts starts from 0")
    return features.subset(chosen)


def _holds(features: Features, words: set[str], is_of_kind: Callable[[str], object], kind: str, use: Use) -> bool:
    """Whether the lines' `words` are all of one kind. Raises InputError if a track has a few that are not."""
    others = sorted(word for word in words if not is_of_kind(word))
    if others and 2 * len(others) < len(words) and (use == "callable" or _tiles(features)):
        line = features.names.index(others[0])
        place = f"{features.contigs[line]} {features.starts[line]} {features.ends[line]}"
        raise InputError(f"{features.path}: the line {place} has {shown(others[0])}, where others have {kind}")
    return bool(words) and not others


def _verdict(label: str) -> bool | None:
    """Whether a label says that its sites are callable. None if it is not understood."""
    key = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", label).lower())
    return True if _GOOD.fullmatch(key) else False if _BAD.fullmatch(key) else None


def _where(features: Features, test: Callable[[str], object], unnamed: bool) -> _Chosen:
    """The lines whose name passes `test`. Those without one are all chosen if `unnamed`."""
    passes = {name: unnamed if name is None else bool(test(name)) for name in set(features.names)}
    return np.fromiter(map(passes.__getitem__, features.names), bool, len(features.names))


def _gaps(features: Features) -> NDArray[np.int64]:
    """The bp between each line and the next, where both are on one contig."""
    contigs = np.array(features.contigs, object)
    return (features.starts[1:] - features.ends[:-1])[contigs[1:] == contigs[:-1]]


def _tiles(features: Features) -> bool:
    """Whether most lines start where the last one ended, as in a track over the whole genome."""
    gaps = _gaps(features)
    return bool(2 * np.count_nonzero(gaps == 0) > len(gaps))


def _made_zero_based(features: Features) -> Features:
    """Early versions of CallableLoci count from 1, which shows as a gap of 1 bp after every line."""
    gaps = _gaps(features)
    if len(gaps) < 2 or (gaps != 1).any() or features.starts.min() < 1 or len(set(features.names)) < 2:
        return features
    log.warning(f"{features.path}: each line starts 1 after the last one's end, so starts are taken to count from 1")
    return replace(features, starts=features.starts - 1)


def _by_label(features: Features, labels: set[str], use: Use) -> _Chosen:
    good = {label for label in labels if _verdict(label)}
    unknown = {label for label in labels if _verdict(label) is None}
    # Beside CALLABLE, any other word is a reason why not.
    is_callable = _where(features, (good or unknown).__contains__, unnamed=True)
    if unknown:
        fate = "not callable" if good else "callable"
        log.warning(f"{features.path}: the unknown label(s) {listed(sorted(unknown))} are taken to mean {fate}")
    return _choose(features, is_callable, use)


def _by_depth_range(features: Features, ranges: set[str], use: Use) -> _Chosen:
    covered = sorted((each for each in ranges if not each.startswith("0:")), key=lambda each: float(each.split(":")[0]))
    chosen = _choose(features, _where(features, covered.__contains__, unnamed=True), use)
    if len(covered) > 1 and use != "exclude":
        log.warning(
            f"{features.path}: the depths {listed(covered)} all count; keep only the lines of those that you trust"
        )
    return chosen


def _by_value(features: Features, use: Use, counts_bases: bool) -> _Chosen:
    """A value of 0 means no coverage, or no. Which other values are enough, only the user knows."""
    value_of = {name: _value(name) for name in set(features.names)}
    values = np.fromiter(map(value_of.__getitem__, features.names), float, len(features.names))
    everything = np.ones(len(values), bool)
    if len(values) >= _FEWEST_NUMBERED and (np.diff(values) == 1).all():
        return everything
    positive = values > 0
    if use == "exclude":
        if positive.any() and not positive.all() and _tiles(features):
            raise InputError(
                f"{features.path}: it has a value for every stretch, and does not say whether those of 0 or the "
                "others are to be excluded; keep only their lines, or give it to --include, which leaves out the 0s"
            )
        return everything
    chosen = _choose(features, positive, use)
    if counts_bases and use == "callable":
        _check_covered_bases(features.subset(chosen), values[chosen])
    elif positive.any() and np.ptp(values[positive]) and (use == "callable" or _tiles(features)) and not counts_bases:
        log.warning(
            f"{features.path}: every line with a value above 0 counts, from {values[positive].min():g} to "
            f"{values[positive].max():g}; if these are depths or scores, keep only the lines that you trust"
        )
    return chosen


def _is_value(word: str) -> bool:
    return word.lower() in _NO_VALUE or plain_number(word) is not None


def _value(name: str | None) -> float:
    return plain_number(name or "") or 0.0


def _check_covered_bases(features: Features, covered: NDArray[np.float64]) -> None:
    """mosdepth --thresholds says how many bases of a region are covered, but not which."""
    total = int((features.ends - features.starts).sum())
    uncovered = total - int(covered.sum())
    fact = f"{features.path}: {uncovered:,} of its {total:,} bp are under the first threshold, at unknown places"
    if uncovered > _MOST_UNCOVERED * total:
        raise InputError(f"{fact}; for callable sites, use the output of mosdepth --quantize")
    if uncovered > 0:
        log.warning(f"{fact}, and count as callable; the output of mosdepth --quantize would be exact")


def _choose(features: Features, is_callable: _Chosen, use: Use) -> _Chosen:
    """The lines that serve this `use`, with a notice of the others."""
    if is_callable.all():
        return is_callable
    others = features.subset(~is_callable)
    lengths = others.ends - others.starts
    names = listed([name or "." for name, _ in Counter(others.names).most_common()])
    if not is_callable.any():
        if use == "callable":
            raise InputError(f"{features.path}: no line is callable; they say {names}")
        if use == "include":
            log.warning(f"{features.path}: every line says {names}, yet these are the sites that --include keeps")
        return ~is_callable
    lines = f"the {len(lengths):,} line(s) that say {names} ({int(lengths.sum()):,} bp)"
    log.info(
        f"{features.path}: only {lines} are excluded" if use == "exclude" else f"{features.path}: left out {lines}"
    )
    return ~is_callable if use == "exclude" else is_callable


def _report_ignored_names(features: Features, words: set[str], use: Use) -> None:
    """A few words over a whole genome are classes of sites, and hardly all are wanted."""
    repeats_words = len(words) < len(features.names)
    if 1 < len(words) <= _MOST_LABELS and _tiles(features) and (repeats_words or use == "callable"):
        log.warning(
            f"{features.path}: the labels {listed(sorted(words))} are not understood, so every line counts; "
            "keep only the lines that are meant"
        )
    elif words and use == "callable":
        log.info(f"{features.path}: every line counts as callable, whatever its name, such as {min(words)!r}")
