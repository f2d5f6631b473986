"""What the options select of the genome: rows, masks and -r."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from wattcli.analyses.outgroup.bases import Outgroup
from wattcli.base.errors import InputError, listed, log, nearest
from wattcli.base.genome import UNKNOWN, Genome, Intervals, other_spelling
from wattcli.base.regions import Stretch, readings_of, settled_region
from wattcli.counting.layout import Layout
from wattcli.counting.masks import Masks
from wattcli.settings import SelectionSettings


@dataclass(frozen=True)
class Selection:
    """The rows and the sites that a run is asked for."""

    layout: Layout
    masks: Masks
    named_contigs: dict[str, Collection[str]]  # by the file that names them
    regions: Sequence[str]  # those of -r, as they were typed
    outgroup: Outgroup | None = None
    has_only_snps: bool = False  # whether the inputs lack the invariant sites, so that nothing can be given per site

    def check(self, contigs: Mapping[str, int], final: bool) -> None:
        """Holds every contig name against the data's, given with their lengths. Until `final`, more may turn up."""
        for text in self.regions if final else ():
            if settled_region(text, contigs) is None:
                name = readings_of(text)[-1][0]
                pair = other_spelling([name], contigs)
                hint = f" (they have {pair[1]!r})" if pair else nearest(name, contigs)
                raise InputError(f"--region {text}: the data have no contig {name!r}{hint}")
        if final and self.layout.regions:
            _report_overhangs(self.layout.regions, contigs)
        if self.outgroup:
            self.outgroup.check(contigs, final)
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


def select(
    wanted: SelectionSettings, genome: Genome, lengths: dict[str, int], outgroup: Outgroup | None = None
) -> Selection:
    """Reads what the options select.

    Args:
        wanted: those options.
        genome, lengths: the contigs met so far, and the lengths in bp of those that are only declared.
        outgroup: the analysis's, whose contigs are held against the data's too.
    """
    named: dict[str, Collection[str]] = {}
    layout = Layout(wanted.by or "contig")
    if wanted.window:
        layout = Layout("window", wanted.window, wanted.step or wanted.window)
    elif wanted.window_sites:
        layout = Layout("sites", wanted.window_sites)
    elif wanted.regions:
        from wattcli.sheets.intervals import read_features

        features = read_features(wanted.regions, wanted.feature_type, wanted.feature_name)
        regions = Intervals(features.contigs, features.starts, features.ends)
        layout = Layout("regions", regions=regions, names=features.names, merge_by_name=wanted.merge_by_name)
        named[wanted.regions] = regions.contigs
    scope = _scope(wanted.region, lengths | genome.named_lengths()) if wanted.region else None
    layout = replace(layout, scope=scope, section_length=wanted.block_size, skips_empty=wanted.skip_empty)
    within = tuple(intervals for intervals in (scope, layout.regions) if intervals)

    include, exclude, snps = None, [], None
    if wanted.include:
        include = read_intervals(wanted.include, "include")
        named[wanted.include] = include.contigs
    if wanted.exclude:
        exclude = [read_intervals(wanted.exclude, "exclude")]
        named[wanted.exclude] = exclude[0].contigs
    if wanted.snps:
        from wattcli.readers.variants.snp_list import read_snp_list

        snps, failed = read_snp_list(wanted.snps)
        exclude.append(failed)
        named[wanted.snps] = snps.contigs
    site_classes = None
    if wanted.annotation and wanted.reference:
        from wattcli.run.site_classes import read_site_classes

        site_classes = read_site_classes(wanted.annotation, wanted.reference, wanted.genetic_code)
        named[wanted.annotation] = site_classes.stretches.contigs
    masks = Masks(within, include, tuple(exclude), snps, site_classes)
    return Selection(layout, masks, named, wanted.region, outgroup)


def _report_overhangs(regions: Intervals, lengths: Mapping[str, int]) -> None:
    names, _, ends = regions.named()
    past = [name for name, end in zip(names, ends.tolist(), strict=True) if 0 <= lengths.get(name, UNKNOWN) < end]
    if past:
        log.warning(
            f"{len(past):,} of the --regions reach past their contig's end, as on {past[0]!r}, which has "
            f"{lengths[past[0]]:,} bp; are they of another assembly?"
        )


def _scope(regions: Sequence[str], lengths: Mapping[str, int]) -> Intervals:
    chosen: list[Stretch] = []
    for text in regions:
        # While contigs are still to be met, both readings stand; `Selection.check` sees that just one was found.
        if reading := settled_region(text, lengths):
            chosen.append(reading)
        else:
            chosen += [(contig, start, end) for contig, start, end in readings_of(text) if 0 <= start < end]
    return Intervals(*zip(*chosen, strict=True))
