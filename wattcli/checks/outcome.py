"""The evidence of the checks that wait for the end of the data."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals


@dataclass(frozen=True)
class Outcome:
    """A run that has counted everything."""

    plan: Plan
    totals: Totals
    compares: bool = False  # whether its results are of sets of populations or of samples, rather than each one's θ

    @cached_property
    def counts(self) -> Counter[str]:
        """The readers' figures, summed over the inputs."""
        counts: Counter[str] = Counter()
        for own in self.totals.inputs:
            counts.update(own)
        return counts

    @cached_property
    def inputs(self) -> list[tuple[str, Counter[str]]]:
        """Each input's name, and its reader's figures."""
        paths = [str(each.get("path")) for each in self.plan.description.inputs]
        names = ["standard input" if path == "-" else path for path in paths]
        return list(zip(names, self.totals.inputs, strict=True))
