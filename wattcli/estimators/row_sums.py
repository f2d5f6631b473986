"""What a statistic's formula is given."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.base.genome import SHIFT, ragged_range
from wattcli.counting.cells import Cells, run_edges
from wattcli.counting.layout import Rows
from wattcli.counting.plan import Group, Plan
from wattcli.estimators import jackknife, linked
from wattcli.theory import spectrum

SectionRanks = Callable[[Integers], Integers]


class RowSums:
    """The data of one group or pair in some rows. What only some formulae need is worked out when first asked for.

    Args:
        cells: at least those within the rows.
        rows: where the rows lie.
        section_ranks: for some of `cells`, by number, the jackknife section of each, counted from 0.

    Attributes:
        sums: of each row.
        cells, firsts, stops: row i is made of the cells from firsts[i] up to stops[i].
        starts, ends: each row's first key, and the key after its last.
    """

    def __init__(self, cells: Cells, rows: Rows, section_ranks: SectionRanks) -> None:
        self._all_cells, self._rows, self._section_ranks = cells, rows, section_ranks
        self._runs = np.searchsorted(cells.keys, rows.starts), np.searchsorted(cells.keys, rows.ends)
        bounds = rows.interval_bounds
        if bounds is None:
            self.starts, self.ends = rows.starts, rows.ends
            self.cells, (self.firsts, self.stops) = cells, self._runs
        else:
            self.starts, self.ends = rows.starts[bounds[:-1]], rows.ends[bounds[1:] - 1]
            self.cells = cells.joined(*self._runs, bounds)
            self.firsts, self.stops = np.arange(len(self.cells)), np.arange(1, len(self.cells) + 1)
        self.sums = self.cells.summed(self.firsts, self.stops)

    def limits(self, of_sections: Callable[[Cells], list[float]], count: int) -> Floats:
        """Limit × row. `of_sections` gives a row's `count` limits from its sections, if it has enough of them."""
        firsts, stops = self._runs
        bounds = self._rows.interval_bounds
        if bounds is None:
            bounds = np.arange(len(firsts) + 1)
        limits = np.full((len(bounds) - 1, count), np.nan)
        cells_before = np.append(0, np.cumsum(stops - firsts))
        cells_in_row = np.diff(cells_before[bounds])
        for row in np.flatnonzero(cells_in_row >= jackknife.LEAST_SECTIONS).tolist():
            runs = slice(bounds[row], bounds[row + 1])
            own = ragged_range(firsts[runs], stops[runs] - firsts[runs])
            ranks = self._section_ranks(own)
            if ranks[-1] + 1 >= jackknife.LEAST_SECTIONS:
                sections = self._all_cells.joined(own, own + 1, run_edges(jackknife.doubled(ranks)))
                limits[row] = of_sections(sections)
        return limits.T


class GroupRows(RowSums):
    """One group's data in some rows.

    Attributes:
        plan, group: of the run.
        scale: the factor between the Z that was summed and the Z that is reported.
    """

    def __init__(self, plan: Plan, group: Group, cells: Cells, rows: Rows, section_ranks: SectionRanks) -> None:
        super().__init__(cells, rows, section_ranks)
        self.plan, self.group = plan, group
        self.scale = spectrum.scale(group.spectrum)

    @cached_property
    def heterozygosity(self) -> float:
        """π per unit θ, under the group's spectrum."""
        return spectrum.heterozygosity(self.group.spectrum)

    @cached_property
    def karyotypes(self) -> list[int]:
        """That of each row. The whole genome has the usual one."""
        plan = self.plan
        if not plan.karyotypes or plan.layout.by == "genome":
            return [0] * len(self.starts)
        return [plan.karyotypes.get(plan.genome.names[contig], 0) for contig in (self.starts >> SHIFT).tolist()]

    @cached_property
    def moments(self) -> linked.RowMoments:
        """What the variances under complete linkage are made of."""
        return linked.moments(self.cells.joined(self.firsts, self.stops), self.group, self.karyotypes)

    @cached_property
    def intervals(self) -> jackknife.Limits:
        """The 95% limits, as arrays. They are NaN in rows with too few sections."""
        fitted = self.group.fitted
        limits = partial(jackknife.limits, fit_uncertainty=fitted.added_uncertainty if fitted else 0.0)
        return jackknife.Limits(*self.limits(limits, len(jackknife.Limits._fields)))
