"""All inputs of a run, on one genome."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from wattcli.design.study import Study
from wattcli.errors import InputError, log
from wattcli.genome import POSITION, UNKNOWN, Genome, Intervals, other_spelling
from wattcli.readers.files.index import Index
from wattcli.readers.reference import Reference
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import Source
from wattcli.readers.track import Track

CHECKPOINTS = 2_000_000  # kept in memory, over all files


@dataclass
class Inputs:
    sources: list[Source]
    study: Study
    settings: ReaderSettings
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
    settings: ReaderSettings,
    callable_beds: dict[str, Intervals],
    wants_index: bool,
    will_split: bool,
) -> Inputs:
    """Settles the order and lengths of the contigs.

    A lone text input is read in its own order, in one pass. With several inputs, or work to split, the
    order must be known first: from a header, an index or a survey.
    """
    reference = Reference(settings.reference) if settings.reference else None
    _place_alignments(sources, settings)
    _check_filters(sources, settings)
    lengths = _lengths(sources, reference)
    if settings.assume_callable and reference and not lengths:
        lengths = dict(reference.lengths)
    known = dict(reference.lengths) if reference else {}
    known |= {name: length for name, length in lengths.items() if length != UNKNOWN}
    has_masks = bool(callable_beds) or settings.assume_callable
    indexes, indexed = _find_indexes(sources, wants_index or will_split, len(sources) > 1 or will_split or has_masks)

    if len(sources) == 1 and not sources[0].fixed_order and indexes[0] is None and not has_masks:
        track = Track(Genome(), known, study.karyotypes, packed=True)
        return Inputs(sources, study, settings, reference, track, lengths, indexes, indexed=False, one_order=True)

    orders = [
        list(source.contigs) if source.fixed_order or index is None else index.contigs
        for source, index in zip(sources, indexes, strict=True)
    ]
    _check_spellings(sources, orders)
    names = _contig_order(orders, lengths, callable_beds.values())
    genome = Genome(names, [known.get(name, UNKNOWN) for name in names])
    one_order = _follow_one_order(sources, orders, indexes, genome)
    track = Track(genome, known, study.karyotypes, extents=_extents(indexes, names))
    indexes = [index and index.renumbered(genome) for index in indexes]
    inputs = Inputs(sources, study, settings, reference, track, lengths, indexes, indexed, one_order)
    if has_masks:
        _add_masks(inputs, callable_beds, orders)
    return inputs


def _find_indexes(sources: Sequence[Source], will_seek: bool, needs_order: bool) -> tuple[list[Index | None], bool]:
    """Each input's index or survey, where one is of use, and whether all are real indexes."""
    first = sources[0].contigs
    will_seek = will_seek or any(s.contigs is not first and list(s.contigs) != list(first) for s in sources)
    most = max(CHECKPOINTS // len(sources), 100)
    indexes: list[Index | None] = []
    indexed = True
    for source in sources:
        index = source.index() if will_seek or (needs_order and not source.fixed_order) else None
        indexed &= index is not None
        index = index or (source.survey() if needs_order else None)
        indexes.append(index and index.thinned(most))
    return indexes, indexed


def _contig_order(orders: Sequence[list[str]], declared: Collection[str], beds: Iterable[Intervals]) -> list[str]:
    """One input keeps the order of its records. Several may each hold a part, so their headers come first."""
    sequences = [*orders, declared] if len(orders) == 1 else [declared, *orders]
    if not declared:
        sequences += [bed.contigs for bed in beds]
    return list(dict.fromkeys(chain.from_iterable(sequences)))


def _extents(indexes: Sequence[Index | None], names: Sequence[str]) -> dict[str, int]:
    """Where each contig's data end, if every input's survey has found that."""
    found = [index.extents for index in indexes if index and index.extents]
    return {name: max(own.get(name, 0) for own in found) for name in names} if len(found) == len(indexes) else {}


def _check_filters(sources: Sequence[Source], settings: ReaderSettings) -> None:
    if settings.min_dp or settings.max_dp or settings.min_gq:
        from wattcli.readers.variants.vcf import Variants

        for source in sources:
            if isinstance(source, Variants):
                source.check_filters(settings)


def _place_alignments(sources: Sequence[Source], settings: ReaderSettings) -> None:
    """A FASTA alignment names no contig. It is the one named after its file, or the other inputs' only one."""
    alignments = [source for source in sources if source.format == "FASTA"]
    if not alignments:
        return
    from wattcli.readers.text.fasta import Fasta

    others: dict[str, int] = {}
    for source in sources:
        if source.format != "FASTA":
            index = None if source.contigs else source.survey()
            others |= source.contigs or dict.fromkeys(index.contigs if index else (), UNKNOWN)
    for source in alignments:
        assert isinstance(source, Fasta)
        contig = settings.fasta_contig or (next(iter(others)) if len(others) == 1 else source.stem)
        if len(alignments) < len(sources) and contig not in others and (others or not settings.fasta_contig):
            raise InputError(
                f"{source.name}: no other input has a contig {contig!r}; say which it is with --fasta-contig"
            )
        if len(source.columns) == 1 and len(alignments) == len(sources) > 1 and not settings.fasta_contig:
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
    """Gives each VCF sample its callable sites. The mask named "" is the whole genome."""
    genome, settings = inputs.genome, inputs.settings
    if settings.assume_callable:
        if UNKNOWN in genome.lengths or not genome.names:
            raise InputError("--assume-callable needs every contig's length: from ##contig lines, or from -T FASTA")
        beds = beds | {"": Intervals(genome.names, [0] * len(genome.names), [POSITION] * len(genome.names))}
    columns = [(file, column) for file, source in enumerate(inputs.sources) for column in source.columns]
    rows = inputs.study.routings[0].sample_indexes.tolist()
    files_of: dict[int, list[int]] = {}
    for (file, _), row in zip(columns, rows, strict=True):
        files_of.setdefault(row, []).append(file)
    groups = {row: frozenset(files) for row, files in files_of.items()}
    numbers: dict[Hashable, int] = {}
    for (file, column), row, use in zip(columns, rows, inputs.study.uses, strict=True):
        bed = use.callable or settings.callable or ("" if settings.assume_callable else None)
        if bed is None or column.data != "variants" or use.as_reads:
            inputs.mask_of.append(-1)
            continue
        key = (bed, file, groups[row]) if use.shared else bed
        if key not in numbers:
            numbers[key] = len(inputs.masks)
            mask = beds[bed].only_on(_share(inputs, orders, file, groups[row])) if use.shared else beds[bed]
            inputs.masks.append(mask)
        inputs.mask_of.append(numbers[key])
    if not inputs.masks:
        raise InputError(
            "--callable and --assume-callable are for VCF genotypes, not for reads or allele depths, "
            "which need a depth at every site; to mask sites, use --include"
        )
    in_masks, with_records = set().union(*(mask.contigs for mask in inputs.masks)), set().union(*orders)
    if empty := [name for name in genome.names if name in in_masks and name not in with_records]:
        log.warning(
            f"{len(empty):,} callable contig(s) without a record, such as {empty[0]!r}, count as invariant; "
            "if the calls do not cover them, leave them out with -r or --include"
        )


def _share(inputs: Inputs, orders: Sequence[list[str]], file: int, files: Collection[int]) -> set[str]:
    """The contigs for which one of a sample's files speaks. The first also takes those that none holds."""
    own, elsewhere = set(orders[file]), {name: other for other in files if other != file for name in orders[other]}
    if clash := [name for name in orders[file] if name in elsewhere]:
        raise InputError(
            f"{inputs.sources[file].name} and {inputs.sources[elsewhere[clash[0]]].name} both hold {clash[0]!r} for "
            "one sample; for --callable or --assume-callable, join them with bcftools concat"
        )
    return set(inputs.genome.names).difference(elsewhere) if file == min(files) else own
