"""What the options select of the genome: rows, masks and -r."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from wattcli.analyses.outgroup.bases import Outgroup
from wattcli.base.errors import InputError, UsageError, listed, log, nearest
from wattcli.base.genome import POSITION, UNKNOWN, Genome, Intervals, other_spelling
from wattcli.counting.layout import Layout
from wattcli.counting.masks import Masks
from wattcli.options import Options, parse_length

Stretch = tuple[str, int, int]  # 0-based and half-open
_RANGE = re.compile(r"(.+):(\d[^:-]*)?(?:-(\d[^:-]*)?)?", re.DOTALL)


@dataclass(frozen=True)
class Selection:
    """The rows and the sites that a run is asked for."""

    layout: Layout
    masks: Masks
    named_contigs: dict[str, Collection[str]]  # by the file that names them
    regions: Sequence[str]  # those of -r, as they were typed

    def check(self, contigs: Mapping[str, int], final: bool) -> None:
        """Holds every contig name against the data's, given with their lengths. Until `final`, more may turn up."""
        for text in self.regions if final else ():
            if _settled(text, contigs) is None:
                name = _readings(text)[-1][0]
                pair = other_spelling([name], contigs)
                hint = f" (they have {pair[1]!r})" if pair else nearest(name, contigs)
                raise InputError(f"--region {text}: the data have no contig {name!r}{hint}")
        if final and self.layout.regions:
            _report_overhangs(self.layout.regions, contigs)
        if self.masks.outgroup:
            self.masks.outgroup.check(contigs, final)
        for path, names in self.named_contigs.items():
            unknown = [name for name in names if name not in contigs]
            if pair := other_spelling(unknown, (name for name in contigs if name not in names)):
                raise InputError(f"{path}: it has the contig {pair[0]!r} where the data have {pair[1]!r}")
            if final and unknown and len(unknown) == len(names) and contigs:
                raise InputError(
                    f"{path}: none of its contigs is in the data; it has {listed(unknown)}, they have "
                    f"{listed(list(contigs))}"
                )
            if final and unknown:
                log.warning(f"{path}: the data have no contig {listed(unknown)}")


def read_intervals(path: str, use: Literal["callable", "include", "exclude"]) -> Intervals:
    """The sites that a file gives for the option of this name. Raises InputError at a fault in it."""
    from wattcli.sheets.masks import read_mask

    return read_mask(path, use)


def select(options: Options, genome: Genome, lengths: dict[str, int], rows_only: bool = False) -> Selection:
    """Reads what the options select.

    Args:
        options: of the run.
        genome, lengths: the contigs met so far, and the lengths in bp of those that are only declared.
        rows_only: whether to leave --include, --exclude and --snps unread, as for a table that has applied them.
    """
    named: dict[str, Collection[str]] = {}
    layout = Layout(options.by or "contig")
    if options.window:
        layout = Layout("window", options.window, options.step or options.window)
    elif options.window_sites:
        layout = Layout("sites", options.window_sites)
    elif options.regions:
        from wattcli.sheets.intervals import read_features

        features = read_features(options.regions, options.feature_type, options.feature_name)
        regions = Intervals(features.contigs, features.starts, features.ends)
        layout = Layout("regions", regions=regions, names=features.names, merge_by_name=options.merge_by_name)
        named[options.regions] = regions.contigs
    scope = _scope(options.region, lengths | genome.named_lengths()) if options.region else None
    layout = replace(layout, scope=scope, section_length=options.block_size if options.ci else None)
    within = tuple(intervals for intervals in (scope, layout.regions) if intervals)
    if rows_only:
        return Selection(layout, Masks(within), named, options.region)

    include, exclude, snps = None, [], None
    if options.include:
        include = read_intervals(options.include, "include")
        named[options.include] = include.contigs
    if options.exclude:
        exclude = [read_intervals(options.exclude, "exclude")]
        named[options.exclude] = exclude[0].contigs
    if options.snps:
        from wattcli.readers.variants.snp_list import read_snp_list

        snps, failed = read_snp_list(options.snps)
        exclude.append(failed)
        named[options.snps] = snps.contigs
    site_classes = None
    if options.annotation and options.reference:
        from wattcli.run.site_classes import read_site_classes

        site_classes = read_site_classes(options.annotation, options.reference, options.genetic_code)
        named[options.annotation] = site_classes.stretches.contigs
    outgroup = Outgroup(options.outgroup) if options.outgroup else None
    masks = Masks(within, include, tuple(exclude), snps, site_classes, outgroup)
    return Selection(layout, masks, named, options.region)


def _report_overhangs(regions: Intervals, lengths: Mapping[str, int]) -> None:
    names, _, ends = regions.named()
    past = [name for name, end in zip(names, ends.tolist(), strict=True) if 0 <= lengths.get(name, UNKNOWN) < end]
    if past:
        log.warning(
            f"{len(past):,} of the --regions reach past their contig's end, as on {past[0]!r}, which has "
            f"{lengths[past[0]]:,} bp; are they of another assembly?"
        )


def _readings(text: str) -> list[Stretch]:
    """What a region may mean, since a contig's name may itself end like a range. {braces} settle it."""
    readings = [(text, 0, POSITION)]
    if match := _RANGE.fullmatch(text):
        with suppress(ValueError, OverflowError):
            name, from_text, to_text = match.groups()
            first = parse_length(from_text.replace(",", "")) if from_text else 1
            last = parse_length(to_text.replace(",", "")) if to_text else POSITION
            readings.append((name, min(first, POSITION) - 1, min(last, POSITION)))
    return [(re.sub(r"^\{(.*)\}$", r"\1", contig), start, end) for contig, start, end in readings]


def _settled(text: str, lengths: Mapping[str, int]) -> Stretch | None:
    """The one reading that names a known contig, if there is one."""
    readings = [reading for reading in _readings(text) if reading[0] in lengths]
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


def _scope(regions: Sequence[str], lengths: Mapping[str, int]) -> Intervals:
    chosen: list[Stretch] = []
    for text in regions:
        # While contigs are still to be met, both readings stand; `Selection.check` sees that just one was found.
        if reading := _settled(text, lengths):
            chosen.append(reading)
        else:
            chosen += [(contig, start, end) for contig, start, end in _readings(text) if 0 <= start < end]
    return Intervals(*zip(*chosen, strict=True))
