"""Checks what is said of samples' relationships, and turns it into a design for each population."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from wattcli.base.errors import InputError, nearest
from wattcli.base.limits import MAX_INBRED_POOL, MAX_UNIT_COPIES
from wattcli.design.sample import TRIO, Sample
from wattcli.design.units import Design, Founders, Unit


@dataclass(frozen=True)
class Member:
    """A sample with every default filled in."""

    sample: Sample
    ploidy: int
    individuals: int = 1
    inbreeding: float = 0.0
    population: str | None = None  # None without data
    sample_index: int | None = None  # None without data
    called: bool = False  # its data are called copies, not reads
    spare_copies: int = 0  # as in `Unit`

    @property
    def is_pool(self) -> bool:
        return self.individuals > 1 or self.sample.kind in ("pool", "pooled_trio")

    @property
    def parents(self) -> list[str]:
        return [parent for parent in (self.sample.mother, self.sample.father) if parent is not None]

    def error(self, cause: str) -> InputError:
        """Return an error that gives the sample's place and name, and then `cause`."""
        place = f"{self.sample.place}: " if self.sample.place else ""
        return InputError(f"{place}{self.sample.name!r} {cause}")


def ancestors_first(members: Mapping[str, Member]) -> list[str]:
    """Check the relationships, and return the names with parents before children and members before pools.

    Raises:
        InputError: A member contradicts itself or its relatives, passes a limit, or is its own ancestor.
    """
    for member in members.values():
        _check_own(member)
        _check_links(member, members)
        _check_parents_ploidy(member, members)
    _check_pool_sizes(members)
    return _sorted_by_descent(members)


def _check_pool_sizes(members: Mapping[str, Member]) -> None:
    held = Counter(member.sample.in_pool for member in members.values())
    for member in reversed(list(members.values())):
        if (pool := member.sample.in_pool) is not None and held[pool] > members[pool].individuals:
            raise member.error(f"is one of {held[pool]} members of {pool!r}, which holds {members[pool].individuals}")


def _sorted_by_descent(members: Mapping[str, Member]) -> list[str]:
    """Walk up from each member, and list it once its parents are listed. The dicts serve as ordered sets."""
    order: dict[str, None] = {}
    for name in sorted(members, key=lambda name: members[name].is_pool):
        path = {name: None}  # from this member up to the ancestor in hand
        while path:
            last = members[next(reversed(path))]
            waiting = next((parent for parent in last.parents if parent not in order), None)
            if waiting is None:
                finished, _ = path.popitem()
                order[finished] = None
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
    if kind == "pooled_trio" and (member.individuals % TRIO or member.ploidy != 2 or member.inbreeding):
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
        if name not in members:  # only a pool can be: parents without a row have been added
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


def _check_parents_ploidy(member: Member, members: Mapping[str, Member]) -> None:
    """Each parent passes on half of its copies, and they must add up to the child's."""
    ploidies = [members[parent].ploidy for parent in member.parents]
    inherited = sum(ploidies) / 2
    fits = inherited == member.ploidy if len(ploidies) == 2 else inherited <= member.ploidy
    if not fits or any(ploidy % 2 for ploidy in ploidies):
        shown = " and ".join(f"{ploidy:g}" for ploidy in ploidies)
        hint = "; for sex chromosomes, see --ploidy-file" if 1 in ploidies else ""
        raise member.error(f"has ploidy {member.ploidy}, which halves of its parents' ({shown}) cannot make{hint}")


def design_of(
    sequenced: Collection[str], members: Mapping[str, Member], order: list[str], ploidy: Mapping[str, int]
) -> Design:
    """Return the design of one population under one karyotype, with the unsequenced relatives that matter.

    Args:
        sequenced: The names of the population's members that have data.
        members: All members of the study, by name.
        order: Their names, as `ancestors_first` gives them.
        ploidy: Each member's ploidy under this karyotype; 0 if it lacks the contig.

    Raises:
        InputError: These ploidies do not fit the relationships.
    """
    present = {name for name in sequenced if ploidy[name]}
    sources = _sources_of_copies(present, members, order, ploidy)
    times_drawn_from = Counter(source for drawn in sources.values() for source, _ in drawn)
    units: dict[str, Unit] = {}
    for name in order:
        if name not in sources:
            continue
        member = members[name]
        drawn = tuple((source, copies) for source, copies in sources[name] if source in units)
        # An unseen founder that gives one gamete, or is like the rest of its pool, is as good as the population.
        pool = member.sample.in_pool
        stands_out = pool is not None and pool in present and members[pool].inbreeding != member.inbreeding
        is_unseen_founder = name not in present and not drawn
        if is_unseen_founder and times_drawn_from[name] == 1 and not stands_out:
            continue
        unit = Unit(name, _founders(member, ploidy[name], drawn), drawn)
        if name in present:
            unit = replace(
                unit, sample_index=member.sample_index, called=member.called, spare_copies=member.spare_copies
            )
        units[name] = unit
    return tuple(units.values())


def _sources_of_copies(
    present: Collection[str], members: Mapping[str, Member], order: list[str], ploidy: Mapping[str, int]
) -> dict[str, list[tuple[str, int]]]:
    """For the members that are present and all that they draw from: whose copies each has, and how many."""
    sources: dict[str, list[tuple[str, int]]] = {name: [] for name in present}
    for name in order:
        pool = members[name].sample.in_pool
        if pool is not None and pool in present:
            if ploidy[name] != ploidy[pool]:
                raise members[name].error(f"has ploidy {ploidy[name]} on a contig where its pool has {ploidy[pool]}")
            sources[pool].append((name, ploidy[name]))
    for name in reversed(order):  # children first, so that each adds its parents before their turn
        if name in sources:
            sources[name] += _gametes(members[name], ploidy)
            for source, _ in sources[name]:
                sources.setdefault(source, [])
    return sources


def _founders(member: Member, ploidy: int, drawn: Collection[tuple[str, int]]) -> Founders:
    """The copies of a member that are not drawn from other units."""
    founder_copies = ploidy * member.individuals - sum(copies for _, copies in drawn)
    trios = member.sample.kind == "pooled_trio"
    if founder_copies < 0 or (trios and ploidy != 2):
        raise member.error(f"cannot be modelled on a contig where its ploidy is {ploidy}")
    return Founders(founder_copies, member.inbreeding if ploidy == 2 else 0.0, trios)


def _gametes(member: Member, ploidy: Mapping[str, int]) -> list[tuple[str, int]]:
    """Return (parent, copies) for each parent that passes copies to a member, on a contig of these ploidies."""
    own = ploidy[member.sample.name]
    gametes = [(parent, (ploidy[parent] + 1) // 2) for parent in member.parents if ploidy[parent]]
    if own == 1 and member.ploidy > 1:
        if len(member.parents) == 1:
            raise member.error("is haploid on some contig; name both parents, to tell whose copy it has there")
        # X and Z come from the parent that has two, Y and W from the one that has any, organelles from the mother.
        return sorted(gametes, key=lambda gamete: -ploidy[gamete[0]])[:1]
    return gametes
