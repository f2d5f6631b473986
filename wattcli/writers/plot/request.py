"""What the user asks of a figure: the options of `wattcli plot`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields

from wattcli.base.errors import UsageError, flag, listed, log, nearest
from wattcli.writers.plot.names import printable


@dataclass(frozen=True)
class FigureRequest:
    """Each field is the option of that name. Raises UsageError for values that make no sense."""

    statistic: Sequence[str] = ()
    population: Sequence[str] = ()
    pair: Sequence[tuple[str, str]] = ()
    region: Sequence[str] = ()
    min_sites: int = 0
    overlay: bool = False
    log: bool = False
    outliers: Sequence[float] = ()
    mask: str | None = None
    samples: str | None = None

    def __post_init__(self) -> None:
        if self.min_sites < 0:
            raise UsageError(f"--min-sites must be at least 0, not {self.min_sites}")
        for quantile in self.outliers:
            if not 0 < quantile < 1 or quantile == 0.5:
                raise UsageError(
                    f"--outliers takes a quantile, such as 0.99 for the highest 1% or 0.01 for the lowest, "
                    f"not {quantile:g}"
                )
        if len({quantile > 0.5 for quantile in self.outliers}) < len(self.outliers):
            raise UsageError("--outliers takes at most one quantile above 0.5 and one below")

    def warn_of_unused(self, figure: str, used: Collection[str]) -> None:
        """Tell of each option that was given, but is not among those `used` by this kind of `figure`."""
        for option in fields(self):
            if getattr(self, option.name) and option.name not in used:
                log.warning(f"{flag(option.name)} has no effect on {figure}")

    def check_names(self, known: Collection[str]) -> None:
        """Raise UsageError if --population or --pair has a name that is not `known`."""
        for name in self._named():
            if name not in known:
                hint = nearest(name, known) or f"; they have {listed(list(known))}"
                raise UsageError(f"the results have no population {name!r}{hint}")

    def wants(self, populations: Sequence[str]) -> bool:
        """Whether --population and --pair choose the rows of this one population, pair, triple or quartet."""
        members = set(populations)
        if self.pair and len(populations) > 1:
            return any(members.issuperset(map(printable, pair)) for pair in self.pair)
        chosen = set(map(printable, self.population) if self.population else self._named())
        # One name chooses all of its pairs, and several choose the pairs among them.
        return members <= chosen or chosen <= members

    def rank(self, populations: Sequence[str]) -> list[int]:
        """A key that sorts populations, or pairs, into the order in which the options name them."""
        named = self._named()
        return sorted(named.index(name) for name in populations if name in named)

    def _named(self) -> list[str]:
        return [printable(name) for names in (self.population, *self.pair) for name in names]
