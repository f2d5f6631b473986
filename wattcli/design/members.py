"""Fills in what the sheets leave unsaid about each sample: its ploidy, size, inbreeding and kind of data."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from wattcli.base.errors import InputError, UsageError
from wattcli.design.kinship import Member
from wattcli.design.matching import Column, merged
from wattcli.design.sample import DIPLOID, TRIO, Sample
from wattcli.design.settings import DesignSettings

# Where the number of copies is only inferred from the start of a file, later sites may show more.
_ROOM_FOR_PLOIDY = 16
_SPARE_LINES = 1000
_SHARED_WITH_OWNER = ("population", "mother", "father", "sex", "inbreeding", "in_pool", "callable")


def join_haplotypes(samples: dict[str, Sample], usual_ploidy: int) -> dict[str, str]:
    """Replace the haplotypes among `samples` by the individuals that own them, and return each one's owner.

    Args:
        samples: Every sample by name. It is changed in place.
        usual_ploidy: That of an owner whose ploidy is not stated, unless it has more haplotypes.

    Raises:
        InputError: A haplotype is not haploid, contradicts its owner, or is one too many.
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
        whole = merged(whole, part, _SHARED_WITH_OWNER)
        samples[owner] = replace(whole, ploidy=ploidy, kind="individual")
    return owners


def resolve_members(
    samples: dict[str, Sample], columns_of: dict[str, list[Column]], settings: DesignSettings
) -> dict[str, Member]:
    """Return a member for each sample, by name. Those with data get sample indexes in the order of `samples`.

    Args:
        samples: Every sample by name, sequenced or not.
        columns_of: The columns of each sequenced sample.
        settings: What holds where a sample does not say.

    Raises:
        InputError: A pool has no size, or a sample has data of two kinds.
        UsageError: Inbreeding is given for counts of lines.
    """
    parents = {parent for sample in samples.values() for parent in (sample.mother, sample.father)}
    members: dict[str, Member] = {}
    next_index = 0
    for name, sample in samples.items():
        columns = columns_of.get(name, [])
        member = _as_stated(sample, columns, parents, settings)
        if columns:
            member = replace(_with_data(member, columns, settings), sample_index=next_index)
            next_index += 1
        members[name] = member
    _lend_ploidy(members)
    return members


def _as_stated(
    sample: Sample, columns: list[Column], parents: Collection[str | None], settings: DesignSettings
) -> Member:
    """The member as the sheets and the settings have it. Its ploidy is 0 if neither gives one."""
    has_parents = bool(sample.mother or sample.father)
    is_relative = has_parents or sample.name in parents or sample.in_pool is not None
    is_sequence = any(column.data == "sequence" for column in columns)
    may_be_pool = not (sample.kind == "individual" or is_relative or is_sequence)
    individuals = sample.pool_size or (TRIO if sample.kind == "pooled_trio" else None)
    if individuals is None and may_be_pool:
        individuals = settings.pool_size
    inbreeding = sample.inbreeding
    if inbreeding is None:
        inbreeding = 0.0 if has_parents else (settings.inbreeding or 0.0)
    ploidy = sample.ploidy or settings.ploidy or 0
    member = Member(sample, ploidy, individuals or 1, inbreeding)
    if sample.kind == "pool" and individuals is None:
        raise member.error("is a pool, and needs a pool_size")
    return member


def _with_data(member: Member, columns: list[Column], settings: DesignSettings) -> Member:
    """The member with what its columns settle: whether it is called, and its ploidy if that is not stated."""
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
        return replace(member, ploidy=1, individuals=shown, spare_copies=2 * shown + _SPARE_LINES)
    if member.ploidy:
        return member
    if kind == "sequence":
        return replace(member, ploidy=1)
    if member.is_pool:  # its GT, if it has one, need not be that of an individual
        return replace(member, ploidy=DIPLOID)
    ploidy = max(column.ploidy or 0 for column in columns) or DIPLOID
    spare_copies = max(ploidy, _ROOM_FOR_PLOIDY - ploidy) if member.called else 0
    return replace(member, ploidy=ploidy, spare_copies=spare_copies)


def _lend_ploidy(members: dict[str, Member]) -> None:
    """Give each member that has no ploidy yet that of its children or its pool, or else of its parents."""
    waiting = [member for member in members.values() if member.ploidy]
    while waiting:
        known = waiting.pop()
        for name in [*known.parents, known.sample.in_pool]:
            if name in members and not members[name].ploidy:
                ploidy = max(known.ploidy, DIPLOID) if name in known.parents else known.ploidy
                members[name] = replace(members[name], ploidy=ploidy)
                waiting.append(members[name])
    for name, member in members.items():
        if not member.ploidy:
            relatives = [*member.parents, member.sample.in_pool]
            ploidies = [members[relative].ploidy for relative in relatives if relative in members]
            members[name] = replace(member, ploidy=max(ploidies, default=0) or DIPLOID)
