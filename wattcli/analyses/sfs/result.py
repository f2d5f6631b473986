"""What `wattcli.sfs` returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Spectrum:
    """The site frequency spectrum of one population, or of one class of its sites.

    Attributes:
        population: Its name.
        sites: Item k is the number of sites with k derived copies, from none to all. They are estimates, and so not
            whole numbers, unless every copy was called.
        folded: Whether k counts the rarer allele instead, as it does without an outgroup. The upper half is then 0.
        site_class: The degeneracy of its coding sites; None without an annotation.
    """

    population: str
    sites: tuple[float, ...]
    folded: bool
    site_class: int | None = None

    @property
    def lineages(self) -> int:
        """The number of chromosome copies that the spectrum is for."""
        return len(self.sites) - 1
