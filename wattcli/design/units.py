"""A population's sequencing design, in the terms that the theory needs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Founders:
    """Chromosome copies that come straight from the population, not through another unit."""

    copies: int
    inbreeding: float = 0.0  # the chance that the two copies of a diploid are one lineage
    trios: bool = False  # every six copies are those of a mother, a father and their child

    @property
    def lineages(self) -> int:
        """How many copies are independent at most. Of a trio's six, the child's two are not."""
        return self.copies * 2 // 3 if self.trios else self.copies


@dataclass(frozen=True)
class Unit:
    """An individual or a pool.

    `sources` says how many copies it draws from which earlier unit of the design: a gamete from a
    parent, or every copy of a pool's member. Its other copies are `founders`.
    """

    name: str
    founders: Founders
    sources: tuple[tuple[str, int], ...] = ()
    sample_index: int | None = None  # of its depths in a block; None for an unsequenced relative
    called: bool = False  # its depth counts called copies, not reads
    spare_copies: int = 0  # how many more called copies it may show, where ploidy was only inferred

    @property
    def copies(self) -> int:
        """All of its chromosome copies."""
        return self.founders.copies + sum(drawn for _, drawn in self.sources)


Design = tuple[Unit, ...]  # each unit comes after its sources


def lineages(design: Design) -> int:
    """The number of founder lineages in a design."""
    return sum(unit.founders.lineages for unit in design)


def families(design: Design) -> list[Design]:
    """Split a design into families that share no lineage. An unrelated unit is a family of one."""
    leader = {unit.name: unit.name for unit in design}

    def leader_of(name: str) -> str:
        while leader[name] != name:
            leader[name] = leader[leader[name]]  # shortens the path for the next search
            name = leader[name]
        return name

    for unit in design:
        for source, _ in unit.sources:
            leader[leader_of(unit.name)] = leader_of(source)
    by_leader: dict[str, list[Unit]] = {}
    for unit in design:
        by_leader.setdefault(leader_of(unit.name), []).append(unit)
    return [tuple(family) for family in by_leader.values()]
