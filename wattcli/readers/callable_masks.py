"""Gives each sample of a variant-only file its callable sites: those where no record means no variant."""

from collections.abc import Collection, Hashable, Sequence

from wattcli.base.errors import InputError, log
from wattcli.base.genome import POSITION, UNKNOWN, Genome, Intervals
from wattcli.design.study import Study
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import NO_MASK, Source

_WHOLE_GENOME = ""  # stands for a BED file's path under --assume-callable


def callable_masks(
    sources: Sequence[Source],
    orders: Sequence[list[str]],
    genome: Genome,
    study: Study,
    settings: ReaderSettings,
    beds: dict[str, Intervals],
) -> tuple[list[Intervals], list[int]]:
    """The distinct masks of callable sites, and each column's place among them, or NO_MASK.

    Args:
        sources: The inputs, in the order of the study's columns.
        orders: The contigs that each source holds.
        genome: The contigs of all sources.
        study: Says which sample each column is, and whether it has a BED file of its own.
        settings: Gives --callable and --assume-callable.
        beds: The intervals of every BED file of callable sites, by its path.

    Raises:
        InputError: No column can take a mask, --assume-callable lacks a contig's length, or two files hold one
            contig for the same sample.
    """
    default_bed = settings.callable or None
    if settings.assume_callable:
        beds = beds | {_WHOLE_GENOME: _every_site(genome)}
        default_bed = default_bed or _WHOLE_GENOME

    columns = [(file, column) for file, source in enumerate(sources) for column in source.columns]
    sample_indexes = study.routings[0].sample_indexes.tolist()
    file_lists: dict[int, list[int]] = {}
    for (file, _), sample in zip(columns, sample_indexes, strict=True):
        file_lists.setdefault(sample, []).append(file)
    files_of_sample = {sample: frozenset(files) for sample, files in file_lists.items()}

    masks: list[Intervals] = []
    mask_of: list[int] = []
    mask_numbers: dict[Hashable, int] = {}
    for (file, column), sample, use in zip(columns, sample_indexes, study.uses, strict=True):
        bed = use.callable or default_bed
        if bed is None or column.data != "variants" or use.as_reads:
            mask_of.append(NO_MASK)
            continue
        # A sample that is spread over several files gets a part of the mask in each, so no site counts twice.
        identity = (bed, file, files_of_sample[sample]) if use.shared else bed
        if identity not in mask_numbers:
            mask = beds[bed]
            if use.shared:
                mask = mask.only_on(_own_contigs(file, files_of_sample[sample], sources, orders, genome))
            mask_numbers[identity] = len(masks)
            masks.append(mask)
        mask_of.append(mask_numbers[identity])

    if not masks:
        raise InputError(
            "--callable and --assume-callable are for VCF genotypes, not for reads or allele depths, "
            "which need a depth at every site; to mask sites, use --include"
        )
    _warn_of_contigs_without_records(masks, orders, genome)
    return masks, mask_of


def _every_site(genome: Genome) -> Intervals:
    if UNKNOWN in genome.lengths or not genome.names:
        raise InputError("--assume-callable needs every contig's length: from ##contig lines, or from -T FASTA")
    count = len(genome.names)
    return Intervals(genome.names, [0] * count, [POSITION] * count)


def _own_contigs(
    file: int, files: Collection[int], sources: Sequence[Source], orders: Sequence[list[str]], genome: Genome
) -> set[str]:
    """The contigs that `file` covers for a sample spread over `files`. The first also takes those that none holds."""
    other_file_of = {name: other for other in files if other != file for name in orders[other]}
    for name in orders[file]:
        if name in other_file_of:
            raise InputError(
                f"{sources[file].name} and {sources[other_file_of[name]].name} both hold {name!r} for "
                "one sample; for --callable or --assume-callable, join them with bcftools concat"
            )
    if file == min(files):
        return set(genome.names).difference(other_file_of)
    return set(orders[file])


def _warn_of_contigs_without_records(masks: Sequence[Intervals], orders: Sequence[list[str]], genome: Genome) -> None:
    in_masks = {name for mask in masks for name in mask.contigs}
    with_records = set().union(*orders)
    if empty := [name for name in genome.names if name in in_masks and name not in with_records]:
        log.warning(
            f"{len(empty):,} callable contig(s) without a record, such as {empty[0]!r}, count as invariant; "
            "if the calls do not cover them, leave them out with -r or --include"
        )
