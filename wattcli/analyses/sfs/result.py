"""What `wattcli.sfs` returns."""

from collections.abc import Sequence
from dataclasses import dataclass

from wattcli.base.arrays import Floats
from wattcli.counting.plan import Group


@dataclass(frozen=True)
class Spectrum:
    """The site frequency spectrum of one population, or of one class of its sites.

    Attributes:
        population: Its name.
        sites: Item k is the number of sites with k derived copies, from none to all. They are estimates, and so not
            whole numbers, unless every copy was called.
        folded: Whether k counts the rarer allele instead, as it does without an outgroup. The upper half is then 0.
        site_class: The degeneracy of its coding sites; None without an annotation.
        replicate: Its number among the bootstrap's replicates, from 1; 0 for the data themselves.
    """

    population: str
    sites: tuple[float, ...]
    folded: bool
    site_class: int | None = None
    replicate: int = 0

    @property
    def lineages(self) -> int:
        """The number of chromosome copies that the spectrum is for."""
        return len(self.sites) - 1


@dataclass(frozen=True)
class JointSpectrum:
    """The joint site frequency spectrum of two populations.

    Attributes:
        population_1, population_2: Their names.
        sites: `sites[i][j]` is the number of sites with i derived copies in the first and j in the second.
        folded: Whether those count the allele that is rarer in both together. A site at which the alleles are equally
            common then counts half for each.
        site_class, replicate: As in `Spectrum`.
    """

    population_1: str
    population_2: str
    sites: tuple[tuple[float, ...], ...]
    folded: bool
    site_class: int | None = None
    replicate: int = 0

    @property
    def lineages(self) -> tuple[int, int]:
        """The number of each population's chromosome copies that the spectrum is for."""
        return len(self.sites) - 1, len(self.sites[0]) - 1


AnySpectrum = Spectrum | JointSpectrum


def result_of(sides: Sequence[Group], sites: Floats, folded: bool, replicate: int) -> AnySpectrum:
    """The spectrum of one group or two."""
    names, site_class = [side.population.name for side in sides], sides[0].site_class
    if len(names) == 1:
        return Spectrum(names[0], tuple(sites.tolist()), folded, site_class, replicate)
    return JointSpectrum(names[0], names[1], tuple(map(tuple, sites.tolist())), folded, site_class, replicate)
