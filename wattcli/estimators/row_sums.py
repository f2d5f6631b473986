"""What a statistic's formula is given."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.base.genome import ragged_range
from wattcli.counting.cells import Cells, run_edges
from wattcli.counting.layout import Rows
from wattcli.counting.plan import Group, Plan
from wattcli.estimators import jackknife
from wattcli.estimators.diversity import UnderOneSpectrum, estimates_of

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
        sides: the estimates of the table's `sides` in the same rows.
    """

    sides: Sequence[UnderOneSpectrum] = ()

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
        karyotypes: that of each row.
        estimates: of each row.
    """

    def __init__(self, plan: Plan, group: Group, cells: Cells, rows: Rows, section_ranks: SectionRanks) -> None:
        super().__init__(cells, rows, section_ranks)
        self.plan, self.group = plan, group
        self.karyotypes = plan.karyotypes_at(self.starts)
        self.estimates = estimates_of(group, self.cells, self.firsts, self.stops, self.karyotypes)

    @cached_property
    def intervals(self) -> dict[str, Floats]:
        """The jackknife's 95% limits by statistic, each as low and high × row. NaN in rows with too few sections."""
        names = ["theta_w", "theta_mcle", *(("pi", "tajima_d") if "stats" in self.plan.column_options else ())]
        limits = self.limits(partial(self._jackknife_limits, names), 2 * len(names))
        return dict(zip(names, np.split(limits, len(names)), strict=True))

    def _jackknife_limits(self, names: list[str], sections: Cells) -> list[float]:
        """The low and the high limit of each of these statistics, given a cell for each section of one row."""
        if np.count_nonzero(sections.sums["z"]) < jackknife.LEAST_SECTIONS:
            return [np.nan] * 2 * len(names)
        (karyotype,) = self.plan.karyotypes_at(sections.keys[:1])

        def estimator(cells: Cells, firsts: Integers, stops: Integers) -> list[Floats]:
            estimates = estimates_of(self.group, cells, firsts, stops, [karyotype] * len(firsts))
            return [getattr(estimates, name) for name in names]

        values, half_widths = jackknife.margins(sections, "z", estimator)
        # The error of the learned spectrum is shared by all sections. π hardly leans on it.
        shared_error = self.group.fitted.added_uncertainty if self.group.fitted else 0.0
        is_theta = np.isin(names, ("theta_w", "theta_mcle"))
        half_widths = np.hypot(half_widths, jackknife.NORMAL_QUANTILE * shared_error * values * is_theta)
        factors, is_signed = jackknife.as_factors(values, half_widths), np.isin(names, "tajima_d")
        lows = np.where(is_signed, values - half_widths, values / factors)
        highs = np.where(is_signed, values + half_widths, values * factors)
        limits: list[float] = np.column_stack([lows, highs]).ravel().tolist()
        return limits
