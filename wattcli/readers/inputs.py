"""All inputs of a run, on one genome."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from wattcli.design.study import Study
from wattcli.errors import InputError, log
from wattcli.genome import POSITION, UNKNOWN, Genome, Intervals, other_spelling
from wattcli.options import Options
from wattcli.readers.index import Index
from wattcli.readers.reference import Reference
from wattcli.readers.source import Source
from wattcli.readers.track import Track

CHECKPOINTS = 2_000_000  # kept in memory, over all files


@dataclass
class Inputs:
    sources: list[Source]
    study: Study
    options: Options
    reference: Reference | None
    track: Track
    lengths: dict[str, int]  # of every declared contig, whether or not it is on the track yet
    indexes: list[Index | None]
    indexed: bool  # every input has a real index, so parts of it may be skipped unread
    one_order: bool  # every input follows the genome's order of contigs
    masks: list[Intervals] = field(default_factory=list)  # callable sites of variant-only samples
    mask_of: list[int] = field(default_factory=list)  # for each column, or -1

    @property
    def genome(self) -> Genome:
        return self.track.genome

    @property
    def has_pipe(self) -> bool:
        return any(source.file is None for source in self.sources)

    def add_contigs(self, names: Iterable[str]) -> None:
        """Adds those that the data never came to."""
        for name in names:
            if name not in self.genome.numbers:
                self.track.locate(name, 0)


def arrange(
    sources: list[Source],
    study: Study,
    options: Options,
    callable_beds: dict[str, Intervals],
    wants_index: bool,
    will_split: bool,
) -> Inputs:
    """Settles the order and lengths of the contigs.

    A lone text input is read in its own order, in one pass. With several inputs, or work to split, the
    order must be known first: from a header, an index or a survey.
    """
    reference = Reference(options.reference) if options.reference else None
    _place_alignments(sources, options)
    lengths = _lengths(sources, reference)
    fills = bool(callable_beds) or options.assume_callable
    if options.assume_callable and reference and not lengths:
        lengths = dict(reference.lengths)
    needs_order = len(sources) > 1 or will_split or fills
    most = max(CHECKPOINTS // len(sources), 100)
    headers_differ = any(
        s.contigs is not sources[0].contigs and list(s.contigs) != list(sources[0].contigs) for s in sources
    )
    indexes: list[Index | None] = []
    indexed = True
    for source in sources:
        wanted = wants_index or will_split or headers_differ or (needs_order and not source.fixed_order)
        index = source.index() if wanted else None
        indexed &= index is not None
        index = index or (source.survey() if needs_order else None)
        indexes.append(index and index.thinned(most))
    known = dict(reference.lengths) if reference else {}
    known |= {name: length for name, length in lengths.items() if length != UNKNOWN}

    if len(sources) == 1 and not sources[0].fixed_order and indexes[0] is None and not fills:
        track = Track(Genome(), known, study.karyotypes, packed=True)
        return Inputs(sources, study, options, reference, track, lengths, indexes, False, True)

    orders = [
        list(s.contigs) if s.fixed_order or index is None else index.contigs
        for s, index in zip(sources, indexes, strict=True)
    ]
    _check_spellings(sources, orders)
    names: dict[str, None] = {}
    for order in [
        *([] if len(sources) == 1 else [lengths]),
        *orders,
        lengths,
        *(bed.contigs for bed in callable_beds.values() if not lengths),
    ]:
        names.update(dict.fromkeys(order))
    genome = Genome(list(names), [known.get(name, UNKNOWN) for name in names])
    one_order = _follow_one_order(sources, orders, indexes, genome)
    extents = {}
    if all(index and index.extents for index in indexes):
        extents = {name: max(index.extents.get(name, 0) for index in indexes if index) for name in names}
    track = Track(genome, known, study.karyotypes, extents=extents)
    indexes = [index and index.renumbered(genome) for index in indexes]
    inputs = Inputs(sources, study, options, reference, track, lengths, indexes, indexed, one_order)
    if fills:
        _add_masks(inputs, callable_beds, orders)
    return inputs


def _place_alignments(sources: Sequence[Source], options: Options) -> None:
    """A FASTA alignment names no contig. It is the one named after its file, or the other inputs' only one."""
    alignments = [source for source in sources if source.format == "FASTA"]
    if not alignments:
        return
    from wattcli.readers.fasta import Fasta

    others: dict[str, int] = {}
    for source in sources:
        if source.format != "FASTA":
            index = None if source.contigs else source.survey()
            others |= source.contigs or dict.fromkeys(index.contigs if index else (), UNKNOWN)
    for source in alignments:
        assert isinstance(source, Fasta)
        contig = options.fasta_contig or (next(iter(others)) if len(others) == 1 else source.stem)
        if len(alignments) < len(sources) and contig not in others and (others or not options.fasta_contig):
            raise InputError(
                f"{source.name}: no other input has a contig {contig!r}; say which it is with --fasta-contig"
            )
        if len(source.columns) == 1 and len(alignments) == len(sources) > 1 and not options.fasta_contig:
            raise InputError(
                f"{source.name}: one sequence is no alignment; if the files are one locus, give --fasta-contig"
            )
        source.place_on(contig)


def _lengths(sources: Sequence[Source], reference: Reference | None) -> dict[str, int]:
    lengths: dict[str, int] = {}
    for source in sources:
        if not lengths or source.contigs == lengths:
            lengths = lengths or dict(source.contigs)
            continue
        for name, length in source.contigs.items():
            before = lengths.setdefault(name, length)
            if before != length and UNKNOWN not in (before, length):
                first = next(other for other in sources if other.contigs.get(name) == before)
                raise InputError(f"{source.name}: contig {name!r} has {length} bp, but {before} bp in {first.name}")
            lengths[name] = max(before, length)
    for name, length in reference.lengths.items() if reference else ():
        if lengths.get(name, length) not in (length, UNKNOWN):
            raise InputError(
                f"{reference and reference.name}: contig {name!r} has {length} bp, but {lengths[name]} bp in the data"
            )
    return lengths


def _check_spellings(sources: Sequence[Source], orders: Sequence[list[str]]) -> None:
    first = set(orders[0])
    for source, order in zip(sources[1:], orders[1:], strict=True):
        if first.isdisjoint(order) and (pair := other_spelling(order, first)):
            raise InputError(f"{source.name}: it has the contig {pair[0]!r} where {sources[0].name} has {pair[1]!r}")


def _follow_one_order(
    sources: Sequence[Source], orders: Sequence[list[str]], indexes: Sequence[Index | None], genome: Genome
) -> bool:
    if all(order == genome.names or np.all(np.diff([genome.numbers[name] for name in order]) > 0) for order in orders):
        return True
    for source, index in zip(sources, indexes, strict=True):
        if source.file is None:
            raise InputError(
                f"{source.name}: the inputs differ in their order of contigs, which takes files, not a pipe"
            )
        if index is None:
            log.warning(
                f"the inputs differ in their order of contigs; without an index, {source.name} is read once for each"
            )
    return False


def _add_masks(inputs: Inputs, beds: dict[str, Intervals], orders: Sequence[list[str]]) -> None:
    genome, options = inputs.genome, inputs.options
    if options.assume_callable:
        if UNKNOWN in genome.lengths or not genome.names:
            raise InputError("--assume-callable needs every contig's length: from ##contig lines, or from -T FASTA")
        beds = beds | {"": Intervals(genome.names, [0] * len(genome.names), [POSITION] * len(genome.names))}
        with_records = set().union(*orders)
        if empty := [name for name in genome.names if name not in with_records]:
            log.warning(
                f"--assume-callable: {len(empty):,} contig(s) without a record, such as {empty[0]!r}, count as "
                f"invariant"
            )
    numbers: dict[tuple[str, int], int] = {}
    uses = iter(inputs.study.uses)
    for position, (source, order) in enumerate(zip(inputs.sources, orders, strict=True)):
        for column, use in zip(source.columns, uses, strict=False):
            bed = use.callable or options.callable or ("" if options.assume_callable else None)
            if bed is None or column.data != "variants" or use.as_reads:
                inputs.mask_of.append(-1)
                continue
            # A sample split over files by contig is callable in each file on that file's contigs.
            key = (bed, position if use.shared else -1)
            if key not in numbers:
                numbers[key] = len(inputs.masks)
                inputs.masks.append(beds[bed].only_on(order) if use.shared else beds[bed])
            inputs.mask_of.append(numbers[key])
    if not inputs.masks:
        raise InputError("--callable and --assume-callable are for VCF genotypes; to mask other data, use --include")
