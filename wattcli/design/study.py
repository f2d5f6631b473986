"""The whole study: which input column is which unit of which population, on every contig."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wattcli.base.errors import InputError
from wattcli.base.limits import MAX_SAMPLES
from wattcli.design.karyotypes import Karyotype, find_karyotypes
from wattcli.design.kinship import Member, ancestors_first, design_of
from wattcli.design.matching import Column, match
from wattcli.design.members import join_haplotypes, resolve_members
from wattcli.design.sample import DIPLOID, ContigPloidy, Sample
from wattcli.design.settings import DesignSettings
from wattcli.design.spelling import Spellings
from wattcli.design.units import Design

_Channels = dict[tuple[str | None, bool], int]  # each channel's number, by population and whether its data are called


@dataclass(frozen=True)
class Routing:
    """Where the data of each input column go, under one karyotype. All three are -1 for a column that is not used."""

    sample_indexes: NDArray[np.intc]
    channels: NDArray[np.intc]
    copies: NDArray[np.intc]  # the chromosome copies that the column stands for


@dataclass(frozen=True)
class Population:
    """The samples whose diversity is estimated together. A channel is None if none has data of that kind."""

    name: str
    designs: tuple[Design, ...]  # one for each karyotype
    sample_indexes: tuple[int, ...]
    read_channel: int | None
    called_channel: int | None


@dataclass(frozen=True)
class ColumnUse:
    """How a reader is to take a column."""

    as_reads: bool = True  # count its reads, not its called copies
    stated_ploidy: bool = False  # its genotypes must keep to its ploidy
    may_add: bool = True  # other columns may add to the same unit at the same site
    callable: str | None = None  # the path of a BED file of its callable sites
    shared: bool = False  # other inputs hold the same sample


@dataclass(frozen=True)
class Study:
    """Who was sequenced, how they are related, and where each column's data go."""

    members: tuple[Member, ...]  # those with data, by sample index
    populations: tuple[Population, ...]
    karyotypes: dict[str, int]  # each contig's karyotype; number 0 holds on all that are not listed
    routings: tuple[Routing, ...]  # one for each karyotype
    uses: tuple[ColumnUse, ...]  # one for each column
    channels: int  # how many there are

    @property
    def read_channels(self) -> list[int]:
        """The channels that hold reads."""
        return [each.read_channel for each in self.populations if each.read_channel is not None]


@dataclass(frozen=True)
class _Sequenced:
    """A member that has data, with the numbers of its columns."""

    member: Member
    columns: list[int]
    as_haplotypes: bool  # each column is one of its copies


def build_study(
    columns: Sequence[Column],
    settings: DesignSettings,
    sheet: Sequence[Sample] = (),
    pedigree: Sequence[Sample] = (),
    contig_ploidy: Sequence[ContigPloidy] = (),
) -> Study:
    """Work out the study from the inputs' samples and from what the user says of them.

    Args:
        columns: The samples of all inputs, in order.
        settings: What holds for a sample unless a sheet says otherwise.
        sheet: The lines of the sample sheet. If there are any, columns that they do not name are left out.
        pedigree: The lines of the PED file.
        contig_ploidy: The lines of the ploidy file.

    Raises:
        InputError: The sheets do not fit the data or each other, or a limit is passed.
        UsageError: The settings do not fit the kind of data.
    """
    if len(columns) > MAX_SAMPLES:
        raise InputError(f"the inputs hold {len(columns):,} samples; the limit is {MAX_SAMPLES:,}")
    spellings = Spellings()
    sheet, pedigree = list(map(spellings.respelt, sheet)), list(map(spellings.respelt, pedigree))
    columns = [replace(column, name=spellings.of(column.name)) for column in columns]
    contig_ploidy = [replace(rule, sample=spellings.of_optional(rule.sample)) for rule in contig_ploidy]
    if any(rule.ploidy == 1 for rule in contig_ploidy):
        # A VCF may open with a haploid contig, which says nothing of the others.
        columns = [replace(c, ploidy=None) if c.data == "variants" and c.ploidy == 1 else c for c in columns]
    names, samples = match(columns, sheet, pedigree)
    owners = join_haplotypes(samples, settings.ploidy or DIPLOID)
    numbers_of: dict[str, list[int]] = {}
    for number, name in enumerate(names):
        if name is not None:
            numbers_of.setdefault(owners.get(name, name), []).append(number)
    columns_of = {name: [columns[number] for number in numbers] for name, numbers in numbers_of.items()}
    members = resolve_members(samples, columns_of, settings)
    order = ancestors_first(members)
    karyotype_of_contig, karyotypes = find_karyotypes(members, contig_ploidy)

    is_haplotype = [name in owners for name in names]
    sequenced = [
        _with_columns(member, numbers_of[name], columns, is_haplotype)
        for name, member in members.items()
        if member.sample_index is not None
    ]
    channels: _Channels = {}
    for each in sequenced:
        channels.setdefault((each.member.population, each.member.called), len(channels))
    return Study(
        members=tuple(each.member for each in sequenced),
        populations=_populations(members, order, karyotypes, channels),
        karyotypes=karyotype_of_contig,
        routings=tuple(_routing(sequenced, len(columns), karyotype, channels) for karyotype in karyotypes),
        uses=_column_uses(sequenced, len(columns), has_ploidy_file=bool(contig_ploidy)),
        channels=len(channels),
    )


def _with_columns(
    member: Member, numbers: list[int], columns: Sequence[Column], is_haplotype: Sequence[bool]
) -> _Sequenced:
    """Pair a member with its columns, of which all or none must be haplotypes."""
    as_haplotypes = any(is_haplotype[number] for number in numbers)
    if as_haplotypes and not all(is_haplotype[number] for number in numbers):
        raise member.error("is in the data both whole and as haplotypes; give each sample once")
    if as_haplotypes and any(columns[number].data == "reads" for number in numbers):
        raise member.error("has haplotypes that are reads; haplotype_of is for finished sequences and genotypes")
    return _Sequenced(member, numbers, as_haplotypes)


def _column_uses(sequenced: Sequence[_Sequenced], column_count: int, has_ploidy_file: bool) -> tuple[ColumnUse, ...]:
    uses = [ColumnUse()] * column_count
    for each in sequenced:
        member = each.member
        ploidy_is_inferred = member.spare_copies > 0
        use = ColumnUse(
            as_reads=not member.called,
            stated_ploidy=each.as_haplotypes or has_ploidy_file or not ploidy_is_inferred,
            may_add=each.as_haplotypes or not member.called,
            callable=member.sample.callable,
            shared=len(each.columns) > 1 and not each.as_haplotypes,
        )
        for number in each.columns:
            uses[number] = use
    return tuple(uses)


def _routing(sequenced: Sequence[_Sequenced], column_count: int, karyotype: Karyotype, channels: _Channels) -> Routing:
    routing = Routing(*np.full((3, column_count), -1, np.intc))
    for sample_index, each in enumerate(sequenced):
        member = each.member
        ploidy = karyotype[member.sample.name]
        if ploidy == 0:  # as for a woman's Y
            continue
        for number in each.columns:
            routing.sample_indexes[number] = sample_index
            routing.channels[number] = channels[member.population, member.called]
            routing.copies[number] = 1 if each.as_haplotypes else ploidy * member.individuals
    return routing


def _populations(
    members: Mapping[str, Member], order: list[str], karyotypes: Sequence[Karyotype], channels: _Channels
) -> tuple[Population, ...]:
    indexes_in: dict[str, dict[str, int]] = {}  # by population, each sample's index
    for name, member in members.items():
        if member.sample_index is not None:
            indexes_in.setdefault(str(member.population), {})[name] = member.sample_index
    return tuple(
        Population(
            name=name,
            designs=tuple(design_of(indexes.keys(), members, order, karyotype) for karyotype in karyotypes),
            sample_indexes=tuple(indexes.values()),
            read_channel=channels.get((name, False)),
            called_channel=channels.get((name, True)),
        )
        for name, indexes in indexes_in.items()
    )
