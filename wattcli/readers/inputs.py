"""All inputs of a run, on one genome."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from wattcli.base.genome import UNKNOWN, Genome, Intervals
from wattcli.design.study import Study
from wattcli.readers.callable_masks import callable_masks
from wattcli.readers.contig_order import (
    check_spellings,
    declared_lengths,
    follow_one_order,
    mend_guessed_lengths,
    merged_order,
)
from wattcli.readers.files.index import Index
from wattcli.readers.reference import Reference
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import ReadFilter, Source
from wattcli.readers.track import Track

CHECKPOINTS = 2_000_000  # kept in memory, over all files
FEWEST_CHECKPOINTS = 100  # that a file may keep, however many files there are


@dataclass
class Inputs:
    """The sources of a run, and all that is needed to read them side by side. `arrange` makes it."""

    sources: list[Source]
    study: Study
    settings: ReaderSettings
    reference: Reference | None
    track: Track
    lengths: dict[str, int]  # in bp, of every declared contig, whether or not it is on the track yet
    indexes: list[Index | None]  # for each source
    indexed: bool  # every input has a real index, so parts of it may be skipped unread
    one_order: bool  # every input follows the genome's order of contigs
    masks: list[Intervals] = field(default_factory=list)  # callable sites of variant-only samples
    mask_of: list[int] = field(default_factory=list)  # each column's place in `masks`, or NO_MASK
    read_filters: dict[int, ReadFilter] = field(default_factory=dict)  # by sample index
    per_sample_bases: bool = False  # whether all blocks are `DetailedBlock`s
    quality_edges: Sequence[int] = ()  # in those, the base qualities at which the classes after the first start

    @property
    def genome(self) -> Genome:
        """The contigs known so far. More may join while the inputs are read."""
        return self.track.genome

    @property
    def has_pipe(self) -> bool:
        """Whether any input can be read only once."""
        return any(source.file is None for source in self.sources)

    def add_contigs(self, names: Iterable[str]) -> None:
        """Adds to the genome those of the named contigs that the data never came to."""
        for name in names:
            if name not in self.genome.numbers:
                self.track.locate(name, 0)


def arrange(
    sources: list[Source],
    study: Study,
    settings: ReaderSettings,
    callable_beds: dict[str, Intervals],
    wants_index: bool,
    will_split: bool,
) -> Inputs:
    """Settles the order and lengths of the contigs, and each sample's callable sites.

    A lone text input is read in its own order, in one pass. With several inputs, or work to split, the
    order must be known first: from a header, an index or a survey.

    Args:
        sources: The inputs, in the order of the study's columns.
        study: Says how each column is used.
        settings: The options that bear on reading.
        callable_beds: The intervals of every BED file of callable sites, by its path.
        wants_index: Whether only some regions will be read, so that an index saves time.
        will_split: Whether the work will be shared out among processes or shards.

    Raises:
        InputError: The inputs disagree about their contigs, an index does not fit, or a mask cannot be applied.
    """
    reference = Reference(settings.reference) if settings.reference else None
    for source_class in dict.fromkeys(type(source) for source in sources):
        source_class.settle_contigs(sources, settings)
    for source, columns in zip(sources, column_ranges(sources), strict=True):
        used = [study.uses[column] for column in columns if study.routings[0].sample_indexes[column] >= 0]
        source.check_uses(used, sources, settings)
        source.check_filters(settings)

    mend_guessed_lengths(sources, reference, callable_beds.values(), settings.assume_callable)
    lengths = declared_lengths(sources, reference)
    if settings.assume_callable and reference and not lengths:
        lengths = dict(reference.lengths)
    known_lengths = dict(reference.lengths) if reference else {}
    known_lengths |= {name: length for name, length in lengths.items() if length != UNKNOWN}

    has_masks = bool(callable_beds) or settings.assume_callable
    needs_order = len(sources) > 1 or will_split or has_masks
    indexes, indexed = _find_indexes(sources, will_seek=wants_index or will_split, needs_order=needs_order)

    learns_order_by_reading = len(sources) == 1 and not sources[0].fixed_order and indexes[0] is None
    if learns_order_by_reading and not has_masks:
        track = Track(Genome(), known_lengths, study.karyotypes, packed=True)
        return Inputs(sources, study, settings, reference, track, lengths, indexes, indexed=False, one_order=True)

    orders = [
        list(source.contigs) if source.fixed_order or index is None else index.contigs
        for source, index in zip(sources, indexes, strict=True)
    ]
    check_spellings(sources, orders)
    names = merged_order(orders, lengths, callable_beds.values())
    genome = Genome(names, [known_lengths.get(name, UNKNOWN) for name in names])
    one_order = follow_one_order(sources, orders, indexes, genome)
    track = Track(genome, known_lengths, study.karyotypes, extents=_extents(indexes, names))
    indexes = [index.renumbered(genome) if index else None for index in indexes]
    inputs = Inputs(sources, study, settings, reference, track, lengths, indexes, indexed, one_order)
    if has_masks:
        inputs.masks, inputs.mask_of = callable_masks(sources, orders, genome, study, settings, callable_beds)
    return inputs


def column_ranges(sources: Sequence[Source]) -> list[range]:
    """Each source's places among the columns of all."""
    stops = accumulate(len(source.columns) for source in sources)
    return [range(stop - len(source.columns), stop) for source, stop in zip(sources, stops, strict=True)]


def _find_indexes(sources: Sequence[Source], will_seek: bool, needs_order: bool) -> tuple[list[Index | None], bool]:
    """Each input's index or survey, where one is of use, and whether all are real indexes."""
    first_order = list(sources[0].contigs)
    will_seek = will_seek or any(list(source.contigs) != first_order for source in sources[1:])
    most_checkpoints = max(CHECKPOINTS // len(sources), FEWEST_CHECKPOINTS)
    indexes: list[Index | None] = []
    all_real = True
    for source in sources:
        index_is_of_use = will_seek or (needs_order and not source.fixed_order)
        index = source.index() if index_is_of_use else None
        if index is None:
            all_real = False
            if needs_order:
                index = source.survey()
        indexes.append(index.thinned(most_checkpoints) if index else None)
    return indexes, all_real


def _extents(indexes: Sequence[Index | None], names: Sequence[str]) -> dict[str, int]:
    """Where each contig's data end, if every input's survey has found that."""
    surveyed = [index.extents for index in indexes if index and index.extents]
    if len(surveyed) < len(indexes):
        return {}
    return {name: max(extents.get(name, 0) for extents in surveyed) for name in names}
