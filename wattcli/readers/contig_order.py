"""Brings the inputs' contigs into one order, with one length each. An input's "order" lists its contigs' names."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import chain

import numpy as np

from wattcli.base.errors import InputError, log
from wattcli.base.genome import UNKNOWN, Genome, Intervals, other_spelling
from wattcli.base.limits import MAX_POSITION
from wattcli.readers.files.index import Index
from wattcli.readers.reference import Reference
from wattcli.readers.source import Source


def mend_guessed_lengths(
    sources: Sequence[Source], reference: Reference | None, beds: Iterable[Intervals], assume_callable: bool
) -> None:
    """Gives better contig lengths to the sources whose headers only guess them.

    PLINK writes the position of a contig's last variant plus one. The reference or another input has the true length.
    Failing that, the contig goes at least as far as any input's variants, and as the callable sites in `beds`.
    """
    guessing = [source for source in sources if source.lengths_are_guessed]
    if not guessing:
        return
    true_lengths = declared_lengths([source for source in sources if not source.lengths_are_guessed], None)
    true_lengths |= reference.lengths if reference else {}
    least_lengths: Counter[str] = Counter()
    for source in guessing:
        least_lengths |= Counter(source.contigs)
    for bed in beds:
        names, _, ends = bed.named()
        for name, end in zip(names, np.minimum(ends, MAX_POSITION).tolist(), strict=True):
            least_lengths[name] = max(least_lengths[name], end)

    still_guessed = {}
    for source in guessing:
        for name, guess in source.contigs.items():
            true_length = true_lengths.get(name, UNKNOWN)
            if guess == UNKNOWN:
                continue
            if true_length == UNKNOWN:
                source.contigs[name] = still_guessed[name] = least_lengths[name]
            elif true_length >= guess - 1:  # if not, the two are of different genomes, which is refused later
                source.contigs[name] = true_length
    if assume_callable and still_guessed:
        log.warning(
            f"{guessing[0].name} comes from PLINK, which may end each contig at its last variant, so that "
            "--assume-callable counts too few sites; -T FASTA gives the true lengths"
        )


def declared_lengths(sources: Sequence[Source], reference: Reference | None) -> dict[str, int]:
    """The length in bp, or UNKNOWN, of each contig that a header declares.

    Raises:
        InputError: Two sources, or a source and the reference, give a contig different lengths.
    """
    lengths: dict[str, int] = {}
    for source in sources:
        if not lengths:
            lengths = dict(source.contigs)
        if source.contigs == lengths:  # the usual case, and much quicker than the loop
            continue
        for name, length in source.contigs.items():
            before = lengths.setdefault(name, length)
            if before != length and UNKNOWN not in (before, length):
                first = next(other for other in sources if other.contigs.get(name) == before)
                raise InputError(f"{source.name}: contig {name!r} has {length} bp, but {before} bp in {first.name}")
            lengths[name] = max(before, length)
    if reference:
        for name, length in reference.lengths.items():
            declared = lengths.get(name, UNKNOWN)
            if declared not in (length, UNKNOWN):
                raise InputError(f"{reference.name}: contig {name!r} has {length} bp, but {declared} bp in the data")
    return lengths


def check_spellings(sources: Sequence[Source], orders: Sequence[list[str]]) -> None:
    """Raises InputError if a source shares no contig with the first, but has "1" for its "chr1", or the like."""
    first_names = set(orders[0])
    for source, order in zip(sources[1:], orders[1:], strict=True):
        if first_names.isdisjoint(order) and (spellings := other_spelling(order, first_names)):
            own, other = spellings
            raise InputError(f"{source.name}: it has the contig {own!r} where {sources[0].name} has {other!r}")


def merged_order(orders: Sequence[list[str]], declared: Collection[str], beds: Iterable[Intervals]) -> list[str]:
    """The genome's contigs. One input keeps the order of its records; with several, the headers' order comes first.

    Args:
        orders: Each input's order. Each may hold only a part of the genome.
        declared: The contigs that the headers name.
        beds: Callable sites, whose contigs count only if no header names any.
    """
    name_lists = [*orders, declared] if len(orders) == 1 else [declared, *orders]
    if not declared:
        name_lists += [bed.contigs for bed in beds]
    return list(dict.fromkeys(chain.from_iterable(name_lists)))


def follow_one_order(
    sources: Sequence[Source], orders: Sequence[list[str]], indexes: Sequence[Index | None], genome: Genome
) -> bool:
    """Whether each source's order is the genome's. If not, warns of each source without an index.

    Raises:
        InputError: The orders differ and a source is a pipe, which cannot be read contig by contig.
    """
    if all(_follows(order, genome) for order in orders):
        return True
    problem = "the inputs differ in their order of contigs"
    for source, index in zip(sources, indexes, strict=True):
        if source.file is None:
            raise InputError(f"{source.name}: {problem}, which takes files, not a pipe")
        if index is None:
            log.warning(f"{problem}; without an index, {source.name} is read once for each")
    return False


def _follows(order: list[str], genome: Genome) -> bool:
    if order == genome.names:
        return True
    numbers = [genome.numbers[name] for name in order]
    return bool(np.all(np.diff(numbers) > 0))
