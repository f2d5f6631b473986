"""What the options select of the genome: rows, masks and -r."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from wattcli.errors import InputError, UsageError, listed, log, nearest
from wattcli.genome import POSITION, UNKNOWN, Genome, Intervals, other_spelling
from wattcli.options import Options
from wattcli.tables.layout import Layout
from wattcli.tables.sites import Masks

_RANGE = re.compile(r"(.+):([\d,]{0,24})(?:-([\d,]{0,24}))?", re.DOTALL)


@dataclass(frozen=True)
class Selection:
    layout: Layout
    masks: Masks
    named_contigs: dict[str, Collection[str]]  # by the file that names them
    regions: Sequence[str]

    def check(self, contigs: Collection[str], final: bool) -> None:
        """Holds every contig name against the data's. Until `final`, more contigs may turn up."""
        for text in self.regions if final else ():
            readings = _readings(text)
            if not any(contig in contigs for contig, _, _ in readings):
                name = readings[-1][0]
                pair = other_spelling([name], contigs)
                hint = f" (they have {pair[1]!r})" if pair else nearest(name, contigs)
                raise InputError(f"--region {text}: the data have no contig {name!r}{hint}")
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


def read_intervals(path: str) -> Intervals:
    from wattcli.sheets.intervals import read_features

    features = read_features(path)
    return Intervals(features.contigs, features.starts, features.ends)


def select(options: Options, genome: Genome, lengths: dict[str, int]) -> Selection:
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
    scope = (
        _scope(options.region, lengths | dict(zip(genome.names, genome.lengths, strict=True)))
        if options.region
        else None
    )
    layout = replace(layout, scope=scope, block_size=options.block_size if options.ci else None)

    include, exclude, snps = None, [], None
    if options.include:
        include = read_intervals(options.include)
        named[options.include] = include.contigs
    if options.exclude:
        exclude = [read_intervals(options.exclude)]
        named[options.exclude] = exclude[0].contigs
    if options.snps:
        from wattcli.readers.snp_list import read_snp_list

        snps, failed = read_snp_list(options.snps)
        exclude.append(failed)
        named[options.snps] = snps.contigs
    within = tuple(intervals for intervals in (scope, layout.regions) if intervals)
    return Selection(layout, Masks(within, include, tuple(exclude), snps), named, options.region)


def _readings(text: str) -> list[tuple[str, int, int]]:
    """What a region may mean, since a contig's name may itself end like a range. {braces} settle it."""
    readings = [(text, 0, POSITION)]
    if match := _RANGE.fullmatch(text):
        first, last = ((part or "").replace(",", "") for part in match.groups()[1:])
        readings.append((match[1], min(int(first or 1), POSITION) - 1, min(int(last or POSITION), POSITION)))
    return [(re.sub(r"^\{(.*)\}$", r"\1", contig), start, end) for contig, start, end in readings]


def _scope(regions: Sequence[str], lengths: dict[str, int]) -> Intervals:
    chosen = []
    for text in regions:
        readings = _readings(text)
        # While contigs are still to be met, both readings stand; only one will find its contig.
        for contig, start, end in [reading for reading in readings if reading[0] in lengths][:1] or readings:
            if not 0 <= start < end:
                raise UsageError(f"--region {text}: positions start at 1, and FROM must not exceed TO")
            if start and lengths.get(contig, UNKNOWN) in range(start + 1):
                raise UsageError(f"--region {text}: the contig has only {lengths[contig]} bp")
            chosen.append((contig, start, end))
    return Intervals(*zip(*chosen, strict=True))
