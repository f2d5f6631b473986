"""The whole study: which input column is which unit of which population, on every contig."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wattcli.design.kinship import Member, ancestors_first, design_of
from wattcli.design.matching import Column, match, merged
from wattcli.design.sample import ContigPloidy, Sample
from wattcli.design.settings import DesignSettings
from wattcli.design.units import Design
from wattcli.errors import InputError, UsageError, nearest
from wattcli.limits import MAX_SAMPLES, MAX_UNIT_COPIES


@dataclass(frozen=True)
class Routing:
    """Where the data of each input column go, under one karyotype. All three are -1 for a column that is not used."""

    sample_indexes: NDArray[np.intc]
    channels: NDArray[np.intc]
    copies: NDArray[np.intc]


@dataclass(frozen=True)
class Population:
    name: str
    designs: tuple[Design, ...]  # one for each karyotype
    sample_indexes: tuple[int, ...]
    read_channel: int | None
    called_channel: int | None


@dataclass(frozen=True)
class ColumnUse:
    """How a reader is to take a column."""

    as_reads: bool = True
    stated_ploidy: bool = False
    may_add: bool = True  # other columns may add to the same unit at the same site
    callable: str | None = None
    shared: bool = False  # other inputs hold the same sample


@dataclass(frozen=True)
class Study:
    """A karyotype is one assignment of ploidies to the samples. Number 0 holds on all unlisted contigs."""

    members: tuple[Member, ...]  # those with data, by row
    populations: tuple[Population, ...]
    karyotypes: dict[str, int]
    routings: tuple[Routing, ...]
    uses: tuple[ColumnUse, ...]
    channels: int


def build_study(
    columns: Sequence[Column],
    settings: DesignSettings,
    sheet: Sequence[Sample] = (),
    pedigree: Sequence[Sample] = (),
    contig_ploidy: Sequence[ContigPloidy] = (),
) -> Study:
    if len(columns) > MAX_SAMPLES:
        raise InputError(f"the inputs hold {len(columns):,} samples; the limit is {MAX_SAMPLES:,}")
    if any(rule.ploidy == 1 for rule in contig_ploidy):
        # A VCF may open with a haploid contig, which says nothing of the others.
        columns = [replace(c, ploidy=None) if c.data == "variants" and c.ploidy == 1 else c for c in columns]
    names, samples = match(columns, sheet, pedigree)
    haplotypes = _join_haplotypes(samples, settings.ploidy or 2)
    columns_of: dict[str, list[int]] = {}
    for number, name in enumerate(names):
        if name is not None:
            columns_of.setdefault(haplotypes.get(name, name), []).append(number)
    members = _resolve(samples, {name: [columns[i] for i in own] for name, own in columns_of.items()}, settings)
    order = ancestors_first(members)
    sequenced = [member for member in members.values() if member.sample_index is not None]
    channels = {key: i for i, key in enumerate(dict.fromkeys((m.population, m.called) for m in sequenced))}
    karyotypes, ploidies = _karyotypes(members, contig_ploidy)

    uses = [ColumnUse()] * len(columns)
    tables = np.full((len(ploidies), 3, len(columns)), -1, np.intc)
    by_population: dict[str, dict[str, int]] = {}
    for row, member in enumerate(sequenced):
        sample, own = member.sample, columns_of[member.sample.name]
        by_population.setdefault(str(member.population), {})[sample.name] = row
        in_parts = any(names[number] in haplotypes for number in own)
        if in_parts and not all(names[number] in haplotypes for number in own):
            raise member.error("is in the data both whole and as haplotypes; give each sample once")
        if in_parts and any(columns[number].data == "reads" for number in own):
            raise member.error("has haplotypes that are reads; haplotype_of is for finished sequences and genotypes")
        for number in own:
            stated = in_parts or not member.spare_copies or bool(contig_ploidy)
            uses[number] = ColumnUse(
                not member.called,
                stated,
                in_parts or not member.called,
                sample.callable,
                len(own) > 1 and not in_parts,
            )
            for table, ploidy in zip(tables, ploidies, strict=True):
                copies = 1 if in_parts else ploidy[sample.name] * member.individuals
                if ploidy[sample.name]:
                    table[:, number] = row, channels[member.population, member.called], copies
    populations = tuple(
        Population(
            name,
            tuple(design_of(rows, members, order, ploidy) for ploidy in ploidies),
            tuple(rows.values()),
            channels.get((name, False)),
            channels.get((name, True)),
        )
        for name, rows in by_population.items()
    )
    routings = tuple(Routing(*table) for table in tables)
    return Study(tuple(sequenced), populations, karyotypes, routings, tuple(uses), len(channels))


def _join_haplotypes(samples: dict[str, Sample], usual_ploidy: int) -> dict[str, str]:
    """Replaces an individual's haplotypes by the individual, whose called copies they are.

    Returns each haplotype's owner.
    """
    owners = {name: sample.haplotype_of for name, sample in samples.items() if sample.haplotype_of}
    held = Counter(owners.values())
    parts = {name: samples.pop(name) for name in owners}
    for name, owner in owners.items():
        part = parts[name]
        if owner in owners or part.ploidy not in (None, 1):
            raise InputError(f"{part.place}: haplotype_of is for a haploid sequence, and names an individual")
        whole = samples.get(owner, replace(part, name=owner, ploidy=None, haplotype_of=None))
        ploidy = whole.ploidy or max(usual_ploidy, held[owner])
        if held[owner] > ploidy:
            raise InputError(f"{part.place}: {owner!r} has {held[owner]} haplotypes, but ploidy {ploidy}")
        whole = merged(whole, part, ("population", "mother", "father", "sex", "inbreeding", "in_pool", "callable"))
        samples[owner] = replace(whole, ploidy=ploidy, kind="individual")
    return owners


def _resolve(samples: dict[str, Sample], data: dict[str, list[Column]], settings: DesignSettings) -> dict[str, Member]:
    parents = {parent for sample in samples.values() for parent in (sample.mother, sample.father)}
    members: dict[str, Member] = {}
    rows = 0
    for name, sample in samples.items():
        columns = data.get(name, [])
        has_parents = bool(sample.mother or sample.father)
        is_one = sample.kind == "individual" or has_parents or name in parents or sample.in_pool is not None
        individuals = sample.pool_size or (3 if sample.kind == "pooled_trio" else None)
        if individuals is None and not is_one and not any(column.data == "sequence" for column in columns):
            individuals = settings.pool_size
        inbreeding = sample.inbreeding
        if inbreeding is None:
            inbreeding = 0.0 if has_parents else settings.inbreeding or 0.0
        member = Member(sample, sample.ploidy or settings.ploidy or 0, individuals or 1, inbreeding)
        if sample.kind == "pool" and individuals is None:
            raise member.error("is a pool, and needs a pool_size")
        if columns:
            member = replace(_with_data(member, columns, settings), sample_index=rows)
            rows += 1
        members[name] = member
    _lend_ploidy(members)
    return members


def _with_data(member: Member, columns: list[Column], settings: DesignSettings) -> Member:
    mode = settings.vcf_mode or ("reads" if member.is_pool else "genotypes")
    kinds = {mode if column.data == "variants" else column.data: column for column in columns}
    if len(kinds) > 1:
        (first, here), (second, there) = list(kinds.items())[:2]
        raise member.error(
            f"is in {here.path} as {first} and in {there.path} as {second}; give each sample once, or see --snps"
        )
    (kind,) = kinds
    member = replace(member, population=member.sample.population or "all", called=kind != "reads")
    if kind == "lines":
        if member.inbreeding:
            raise UsageError("--sync-counts lines counts each line as one copy; it takes no inbreeding")
        shown = max(column.ploidy or 1 for column in columns)
        if member.is_pool:
            return replace(member, ploidy=1)
        return replace(member, ploidy=1, individuals=shown, spare_copies=2 * shown + 1000)
    if member.ploidy:
        return member
    if kind == "sequence":
        return replace(member, ploidy=1)
    # A pool's GT, if it has one, need not be that of an individual.
    ploidy = 2 if member.is_pool else max(column.ploidy or 0 for column in columns) or 2
    inferred = member.called and not member.is_pool
    return replace(member, ploidy=ploidy, spare_copies=max(ploidy, 16 - ploidy) * inferred)


def _lend_ploidy(members: dict[str, Member]) -> None:
    """Relatives without data have the ploidy of their children or pool, unless it is stated."""
    waiting = [member for member in members.values() if member.ploidy]
    while waiting:
        known = waiting.pop()
        for name in [*known.parents, known.sample.in_pool]:
            if name in members and not members[name].ploidy:
                members[name] = replace(members[name], ploidy=max(known.ploidy, 2 * (name in known.parents)))
                waiting.append(members[name])
    for name, member in members.items():
        if not member.ploidy:
            relatives = [members[n].ploidy for n in [*member.parents, member.sample.in_pool] if n in members]
            members[name] = replace(member, ploidy=max(relatives, default=0) or 2)


def _karyotypes(
    members: dict[str, Member], rules: Sequence[ContigPloidy]
) -> tuple[dict[str, int], list[dict[str, int]]]:
    """The karyotype of each listed contig, and each karyotype's ploidies."""
    roles = {m.sample.mother: "female" for m in members.values()} | {m.sample.father: "male" for m in members.values()}
    by_contig: dict[str, dict[tuple[str | None, str | None], ContigPloidy]] = {}
    for rule in rules:
        if rule.sample is not None and rule.sample not in members:
            raise InputError(f"{rule.place}: there is no sample {rule.sample!r}{nearest(rule.sample, members)}")
        by_contig.setdefault(rule.contig, {})[rule.sample, None if rule.sample else rule.sex] = rule
    usual = {name: member.ploidy for name, member in members.items()}
    numbers = {tuple(usual.values()): 0}
    karyotypes = {}
    for contig, own in by_contig.items():
        ploidies = []
        by_sex = any(sex for _, sex in own)
        for name, member in members.items():
            sex = member.sample.sex or roles.get(name)
            if sex is None and (name, None) not in own and by_sex and member.sample_index is not None:
                raise member.error(f"needs a sex, since its ploidy on {contig!r} depends on it")
            found = own.get((name, None)) or own.get((None, sex)) or own.get((None, None))
            if (
                not (found or by_sex) and member.sample_index is None and name in roles
            ):  # easily forgotten in a list by sample
                raise member.error(f"is a parent, so --ploidy-file must give its ploidy on {contig!r}, or go by sex")
            if found and (copies := found.ploidy * member.individuals) > MAX_UNIT_COPIES:
                raise member.error(f"has {copies:,} chromosome copies on {contig!r}; the limit is {MAX_UNIT_COPIES:,}")
            ploidies.append(found.ploidy if found else member.ploidy)
        if number := numbers.setdefault(tuple(ploidies), len(numbers)):
            karyotypes[contig] = number
    return karyotypes, [dict(zip(members, ploidies, strict=True)) for ploidies in numbers]
