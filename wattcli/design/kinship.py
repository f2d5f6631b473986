"""Checks what is said of samples' relationships, and turns it into a design for each population."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from wattcli.design.sample import Sample
from wattcli.design.units import Design, Founders, Unit
from wattcli.errors import InputError, nearest
from wattcli.limits import MAX_INBRED_POOL, MAX_UNIT_COPIES


@dataclass(frozen=True)
class Member:
    """A sample with every default filled in."""

    sample: Sample
    ploidy: int
    individuals: int = 1
    inbreeding: float = 0.0
    population: str | None = None  # None without data
    sample_index: int | None = None
    called: bool = False
    spare_copies: int = 0

    @property
    def is_pool(self) -> bool:
        return self.individuals > 1 or self.sample.kind in ("pool", "pooled_trio")

    @property
    def parents(self) -> list[str]:
        return [parent for parent in (self.sample.mother, self.sample.father) if parent is not None]

    def error(self, cause: str) -> InputError:
        place = f"{self.sample.place}: " if self.sample.place else ""
        return InputError(f"{place}{self.sample.name!r} {cause}")


def ancestors_first(members: Mapping[str, Member]) -> list[str]:
    """Checks the relationships. Returns the names, parents before children and members before pools."""
    for member in members.values():
        _check_own(member)
        _check_links(member, members)
    held = Counter(member.sample.in_pool for member in members.values())
    for member in reversed(list(members.values())):
        if (pool := member.sample.in_pool) is not None and held[pool] > members[pool].individuals:
            raise member.error(f"is one of {held[pool]} members of {pool!r}, which holds {members[pool].individuals}")
    order: dict[str, None] = {}
    for name in sorted(members, key=lambda name: members[name].is_pool):
        path = {name: None}
        while path:
            last = members[next(reversed(path))]
            waiting = next((parent for parent in last.parents if parent not in order), None)
            if waiting is None:
                order[path.popitem()[0]] = None
            elif waiting in path:
                raise last.error(f"is its own ancestor, through {waiting!r}: the pedigree has a cycle")
            else:
                path[waiting] = None
    return list(order)


def _check_own(member: Member) -> None:
    kind, copies = member.sample.kind, member.ploidy * member.individuals
    if copies > MAX_UNIT_COPIES:
        raise member.error(f"has {copies:,} chromosome copies; the limit is {MAX_UNIT_COPIES:,}")
    if kind == "individual" and member.individuals > 1:
        raise member.error(f"is an individual, but its pool_size is {member.individuals}")
    if kind == "pooled_trio" and (member.individuals % 3 or member.ploidy != 2 or member.inbreeding):
        raise member.error("is a pooled trio, which holds 3 outbred diploids (or 3 for each of several trios)")
    if member.is_pool and (member.parents or member.sample.in_pool):
        raise member.error("is a pool, which can have no parents and be in no other pool")
    if member.inbreeding and member.parents:
        raise member.error("has parents, who settle its inbreeding; give F to founders only")
    if member.inbreeding and member.ploidy > 2:
        raise member.error(f"has ploidy {member.ploidy}; an inbreeding coefficient describes diploids only")
    if member.inbreeding and member.individuals > MAX_INBRED_POOL:
        raise member.error(f"pools more inbred individuals than the limit of {MAX_INBRED_POOL:,}")


def _check_links(member: Member, members: Mapping[str, Member]) -> None:
    for link in ("mother", "father", "in_pool"):
        name = getattr(member.sample, link)
        if name is None:
            continue
        if name not in members:
            others = [other for other in members if other != member.sample.name]
            raise member.error(
                f"has the unknown {link} {name!r}{nearest(name, others)}; it needs a row, even if it was not sequenced"
            )
        other = members[name]
        if link == "in_pool":
            if not other.is_pool or other.sample.kind == "pooled_trio":
                raise member.error(f"is in {name!r}, which is not of the kind 'pool'")
            if other.ploidy != member.ploidy:
                hint = "; for one of an individual's haplotypes, see haplotype_of" if member.ploidy == 1 else ""
                raise member.error(f"has ploidy {member.ploidy}, but its pool {name!r} has {other.ploidy}{hint}")
        elif other.is_pool:
            raise member.error(f"has the pool {name!r} as its {link}")
    passed = [members[parent].ploidy / 2 for parent in member.parents]
    fits = sum(passed) == member.ploidy if len(passed) == 2 else sum(passed) <= member.ploidy
    if not fits or any(copies % 1 for copies in passed):
        ploidies = " and ".join(f"{2 * copies:g}" for copies in passed)
        hint = "; for sex chromosomes, see --ploidy-file" if 0.5 in passed else ""
        raise member.error(f"has ploidy {member.ploidy}, which halves of its parents' ({ploidies}) cannot make{hint}")


def design_of(
    sequenced: Collection[str], members: Mapping[str, Member], order: list[str], ploidy: Mapping[str, int]
) -> Design:
    """The design of these members, with whichever of their ancestors and pools' members matter."""
    present = {name for name in sequenced if ploidy[name]}
    sources: dict[str, list[tuple[str, int]]] = {name: [] for name in present}
    for name in order:
        if (pool := members[name].sample.in_pool) is not None and pool in present:
            if ploidy[name] != ploidy[pool]:
                raise members[name].error(f"has ploidy {ploidy[name]} on a contig where its pool has {ploidy[pool]}")
            sources[pool].append((name, ploidy[name]))
    for name in reversed(order):
        if name in sources:
            sources[name] += _gametes(members[name], ploidy)
            for source, _ in sources[name]:
                sources.setdefault(source, [])
    uses = Counter(source for drawn in sources.values() for source, _ in drawn)
    units: dict[str, Unit] = {}
    for name in (name for name in order if name in sources):
        member = members[name]
        drawn = tuple((source, copies) for source, copies in sources[name] if source in units)
        # An unseen founder that gives one gamete, or is like the rest of its pool, is as good as the population.
        pool = member.sample.in_pool
        stands_out = pool is not None and pool in present and members[pool].inbreeding != member.inbreeding
        if name not in present and not drawn and uses[name] == 1 and not stands_out:
            continue
        copies = ploidy[name] * member.individuals - sum(copies for _, copies in drawn)
        trios = member.sample.kind == "pooled_trio"
        if copies < 0 or (trios and ploidy[name] != 2):
            raise member.error(f"cannot be modelled on a contig where its ploidy is {ploidy[name]}")
        founders = Founders(copies, member.inbreeding if ploidy[name] == 2 else 0.0, trios)
        units[name] = Unit(name, founders, drawn)
        if name in present:
            units[name] = replace(
                units[name], sample_index=member.sample_index, called=member.called, spare_copies=member.spare_copies
            )
    return tuple(units.values())


def _gametes(member: Member, ploidy: Mapping[str, int]) -> list[tuple[str, int]]:
    """What a member has from which parent, on a contig of these ploidies."""
    own = ploidy[member.sample.name]
    gametes = [(parent, (ploidy[parent] + 1) // 2) for parent in member.parents if ploidy[parent]]
    if own == 1 and member.ploidy > 1:
        if len(member.parents) == 1:
            raise member.error("is haploid on some contig; name both parents, to tell whose copy it has there")
        # X and Z come from the parent that has two, Y and W from the one that has any, organelles from the mother.
        return sorted(gametes, key=lambda gamete: -ploidy[gamete[0]])[:1]
    return gametes
