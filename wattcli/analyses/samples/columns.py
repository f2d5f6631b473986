"""The columns of `wattcli samples`."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wattcli.analyses.samples.estimates import SampleEstimates
from wattcli.analyses.samples.flags import flags_as_number, flags_as_text
from wattcli.analyses.samples.subjects import Subject
from wattcli.base.arrays import Floats, Integers
from wattcli.counting.cells import Cells
from wattcli.counting.layout import Rows
from wattcli.counting.plan import Plan
from wattcli.estimators import jackknife
from wattcli.estimators.columns import Statistic, with_fields
from wattcli.estimators.point import ratio
from wattcli.estimators.row_sums import RowSums, SectionRanks

_NORMAL_QUANTILE = 1.96


class SampleRows(RowSums):
    """One sample's data in some rows."""

    def __init__(self, plan: Plan, subject: Subject, cells: Cells, rows: Rows, section_ranks: SectionRanks) -> None:
        super().__init__(cells, rows, section_ranks)
        self.subject, self.estimates = subject, SampleEstimates(subject, self.sums)

    def in_each(self, value: float) -> Floats:
        """A value of the whole sample, for each row."""
        return np.full(len(self.starts), value)

    @property
    def mean_depth(self) -> Floats:
        return self.in_each(np.nan) if self.subject.is_called else ratio(self.sums["reads"], self.sums["spanned"])

    @cached_property
    def interval(self) -> tuple[Floats, Floats]:
        """The 95% limits of heterozygosity. They are NaN in rows with too few sections."""
        (from_sites,) = self.limits(self._half_width, 1)
        half_width = np.hypot(from_sites, _NORMAL_QUANTILE * self.estimates.uncertainty_from_errors)
        return np.maximum(self.estimates.heterozygosity - half_width, 0), self.estimates.heterozygosity + half_width

    def _half_width(self, sections: Cells) -> list[float]:
        def heterozygosity(cells: Cells, firsts: Integers, stops: Integers) -> list[Floats]:
            return [SampleEstimates(self.subject, cells.summed(firsts, stops)).heterozygosity]

        if np.count_nonzero(sections.sums["quiet_capacity"]) < jackknife.LEAST_SECTIONS:
            return [np.nan]
        _, (half_width,) = jackknife.margins(sections, "quiet_capacity", heterozygosity)
        return [half_width or np.nan]  # sections without a heterozygous site agree, however few their sites


# In the order of the columns. A new one goes last, as scripts may take columns by position.
STATISTICS: tuple[Statistic[SampleRows], ...] = (
    Statistic(
        "n_sites",
        "sites that pass the filters, and at which the sample has a read or a call",
        lambda rows: rows.sums["sites"],
        is_count=True,
    ),
    Statistic(
        "mean_depth",
        "the sample's reads per site, over the sites at which any sample has data; NA for genotypes",
        lambda rows: rows.mean_depth,
        axis_label="mean depth",
    ),
    Statistic(
        "error_rate",
        "errors per base that passes the filters; NA for genotypes",
        lambda rows: rows.estimates.error_rate,
        axis_label="errors per base",
    ),
    Statistic(
        "duplicate_share",
        "the share of the sample's reads that are unmarked duplicates; the same in all its rows",
        lambda rows: rows.in_each(rows.subject.duplicate_share),
        axis_label="share of duplicates",
    ),
    Statistic(
        "heterozygosity",
        "the chance that two of the sample's chromosome copies differ at a site, which for a pool is its π",
        lambda rows: rows.estimates.heterozygosity,
        axis_label="heterozygosity per site",
    ),
    Statistic(
        "inbreeding",
        "F, which is 1 − `heterozygosity` / `distance`; NA for a pool",
        lambda rows: rows.estimates.inbreeding,
        axis_label="inbreeding, $F$",
        signed=True,
    ),
    Statistic(
        "distance",
        "the mean d_xy between the sample and the others of its population",
        lambda rows: rows.estimates.distance,
        axis_label="distance to the population, per site",
    ),
    Statistic(
        "flags",
        "what the checks have found in the sample, joined by commas; NA if nothing; the same in all its rows",
        lambda rows: rows.in_each(flags_as_number(rows.subject.flags)),
        as_text=flags_as_text,
    ),
    *(
        Statistic(
            f"heterozygosity_{end}",
            f"the {end} end of the 95% interval of `heterozygosity`, for rows of at least five blocks",
            lambda rows, place=place: rows.interval[place],  # type: ignore[misc]
            option="ci",
        )
        for place, end in enumerate(("low", "high"))
    ),
)


@dataclass(frozen=True)
@with_fields(STATISTICS)
class SampleRow:
    """One row of `samples`. Its place is None if it is of the whole genome."""

    sample: str
    population: str
    chrom: str | None = None
    start: int | None = None
    end: int | None = None
    name: str | None = None

    if TYPE_CHECKING:

        def __init__(self, *values: Any, **named: Any) -> None: ...
        def __getattr__(self, statistic: str) -> Any: ...
