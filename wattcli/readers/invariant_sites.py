"""Makes sure that something says where each sample of a VCF was sequenced.

That is a mask of callable sites, the VCF's own invariant records, or those of a companion: another VCF of the same
samples. Files are checked before the run, and pipes after it.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from wattcli.base.errors import log
from wattcli.base.genome import SHIFT
from wattcli.design.study import Routing
from wattcli.readers.block import Canvas
from wattcli.readers.cursor import Cursor
from wattcli.readers.inputs import Inputs, column_ranges
from wattcli.readers.source import NO_MASK
from wattcli.readers.variants.all_sites import count_sites, has_all_sites, variants_only, warn_if_doubtful

if TYPE_CHECKING:
    from wattcli.readers.variants.vcf import Variants

_PROBES = 200  # variants around which a companion is looked at
_NEAR = 100  # bp
_LEAST_COVERED = 0.9  # the share of those variants that must have a companion's site so near
_LEAST_GAPS = 0.25  # in a piped companion, for each variant


def check_files(inputs: Inputs, needs_invariant_sites: bool = True) -> bool:
    """Reads ahead in each VCF file that needs invariant sites. Marks those that only fill a companion's gaps.

    Returns:
        Whether the run has SNPs only, so that nothing can be given per site.

    Raises:
        InputError: One lists variants only, no companion covers them, and the analysis cannot do without. None can
            if the inputs hold different samples, as each then lacks the others' SNPs.
    """
    if not (unmasked := _unmasked_samples(inputs)):
        return False
    from wattcli.readers.variants.look_ahead import skim  # only now, to keep the start quick for other formats

    everybody = set(range(len(inputs.study.members)))
    snps_will_do = not needs_invariant_sites and list(unmasked.values()) == [everybody] * len(inputs.sources)
    if snps_will_do and len(inputs.sources) == 1 and inputs.has_pipe:
        pipe = cast("Variants", inputs.sources[0])
        counts = skim(pipe).counts
        pipe.has_snps_only = bool(count_sites(counts)) and not has_all_sites(counts)
    files = {number: cast("Variants", inputs.sources[number]) for number in unmasked if inputs.sources[number].file}
    skims = {number: skim(source) for number, source in files.items()}
    whole = {number for number, own in skims.items() if count_sites(own.counts) and has_all_sites(own.counts)}
    only_invariant = {number for number in whole if not skims[number].counts["variant_sites"]}
    for number, source in files.items():
        counts = skims[number].counts
        if not count_sites(counts):
            log.warning(f"{source.name} has no records")
        elif number in whole:
            warn_if_doubtful(source.name, counts)
            if only_invariant and number not in only_invariant:  # a large cohort's variants can pass for all sites
                source.fills_gaps = not only_invariant.isdisjoint(_companions(number, unmasked))
        else:
            companions = _companions(number, unmasked)
            if not _cover(inputs, [other for other in companions if other in whole], skims[number].places):
                if not all(other in files for other in companions):
                    source.awaits_pipe = True
                elif snps_will_do:
                    source.has_snps_only = True
                else:
                    raise variants_only(source.name, counts)
            source.fills_gaps = True
    return any(cast("Variants", inputs.sources[number]).has_snps_only for number in unmasked)


def check_pipes(inputs: Inputs, counts: Sequence[Mapping[str, int]]) -> None:
    """Does the same for what has come through pipes, given each source's `take_counts()` for the whole run."""
    unmasked = _unmasked_samples(inputs)
    for number in unmasked:
        source, own = cast("Variants", inputs.sources[number]), counts[number]
        if source.has_snps_only or (source.file and not source.awaits_pipe):
            continue
        if not count_sites(own):
            log.warning(f"no record of {source.name} was used")
        elif has_all_sites(own):
            warn_if_doubtful(source.name, own)
        else:
            gaps = sum(_gaps(counts[other]) for other in _companions(number, unmasked))
            if gaps < _LEAST_GAPS * count_sites(own):
                raise variants_only(source.name, own)


def _unmasked_samples(inputs: Inputs) -> dict[int, set[int]]:
    """The sample indexes that have no mask in each VCF or BCF that has any such, by the source's number."""
    sample_indexes = inputs.study.routings[0].sample_indexes.tolist()
    mask_of = inputs.mask_of or [NO_MASK] * len(sample_indexes)
    unmasked = {}
    for number, columns in enumerate(column_ranges(inputs.sources)):
        own = {sample_indexes[column] for column in columns if mask_of[column] == NO_MASK} - {-1}
        if own and inputs.sources[number].has_variant_records:
            unmasked[number] = own
    return unmasked


def _companions(number: int, unmasked: Mapping[int, set[int]]) -> list[int]:
    return [other for other, samples in unmasked.items() if other != number and samples >= unmasked[number]]


def _gaps(counts: Mapping[str, int]) -> int:
    """How often an input of all sites leaves some out between two others, as it does where a variant was."""
    if not count_sites(counts) or not has_all_sites(counts):
        return 0
    return max(count_sites(counts) - counts["sites_next_to_another"] - 1, 0)


def _cover(inputs: Inputs, companions: Sequence[int], places: Sequence[tuple[str, int]]) -> bool:
    """Whether these sources have sites near nearly all of the `places`, each a contig and a 0-based position."""
    if not companions:
        return False
    starts: list[int] = []  # the keys at which the stretches around the places start
    probes = places[:: len(places) // _PROBES + 1]
    for key in sorted(inputs.genome.numbers[contig] << SHIFT | max(at - _NEAR, 0) for contig, at in probes):
        if not starts or key >= starts[-1] + 2 * _NEAR:
            starts.append(key)
    uncovered = starts
    for number in companions:
        uncovered = _without_sites(inputs, number, uncovered)
    return len(uncovered) <= (1 - _LEAST_COVERED) * len(starts)


def _without_sites(inputs: Inputs, number: int, starts: Sequence[int]) -> list[int]:
    """Those of the rising keys after which a source has no site for twice _NEAR bp."""
    cursor = Cursor(inputs, inputs.sources[number], inputs.indexes[number], column_ranges(inputs.sources)[number].start)
    unused = np.full(len(inputs.study.uses), -1, np.intc)
    canvas, routing = Canvas(1, 1), Routing(unused, unused, unused)
    uncovered = []
    for key in starts:
        cursor.move_to(key, afresh=False, one_contig=not inputs.one_order)
        canvas.begin(inputs.track.position(key), inputs.track.position(key + 2 * _NEAR), routing)
        cursor.reader.fill(canvas)
        if not canvas.seen[: canvas.stop - canvas.start].any():
            uncovered.append(key)
    return uncovered
