"""The columns of `wattcli theta`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from wattcli.analyses.outgroup.columns import OUTGROUP_STATISTICS
from wattcli.counting.schema import PI_SUMS
from wattcli.estimators import linked, point
from wattcli.estimators.columns import Statistic, with_fields
from wattcli.estimators.row_sums import GroupRows

# In the order of the columns. A new one goes last, as scripts may take columns by position.
STATISTICS: tuple[Statistic[GroupRows], ...] = (
    Statistic(
        "n_sites", "L: sites with any data that pass the filters", lambda rows: rows.sums["sites"], is_count=True
    ),
    Statistic("n_snps", "S: the SNPs among them", lambda rows: rows.sums["snps"], is_count=True),
    Statistic("false_snps", "the expected number of SNPs that errors made", lambda rows: rows.sums["false_snps"]),
    Statistic("denominator", "Σ Z over the sites", lambda rows: rows.sums["z"] * rows.scale),
    Statistic(
        "theta_w",
        "max(0, `n_snps` − `false_snps`) / `denominator`, per site",
        lambda rows: point.theta_w(rows.sums) / rows.scale,
        axis_label=r"$\theta_\mathrm{W}$ per site",
    ),
    Statistic(
        "theta_mcle",
        "the maximum composite likelihood estimate, per site",
        lambda rows: point.theta_mcle(rows.cells, rows.firsts, rows.stops) / rows.scale,
        axis_label=r"$\theta_\mathrm{MCLE}$ per site",
    ),
    Statistic(
        "se",
        "the standard error of `theta_w` if sites were unlinked: a lower bound",
        lambda rows: point.standard_error(rows.sums) / rows.scale,
    ),
    Statistic(
        "pi",
        "π, per site",
        lambda rows: point.theta_pi(rows.sums) * rows.heterozygosity / rows.scale,
        sums=PI_SUMS,
        option="stats",
        axis_label=r"$\pi$ per site",
    ),
    Statistic(
        "tajima_d",
        "Tajima's D",
        lambda rows: linked.tajima_d(rows.sums, rows.moments, rows.group),
        sums=PI_SUMS,
        option="stats",
        axis_label=r"Tajima's $D$",
        signed=True,
    ),
    Statistic(
        "se_linked",
        "the standard error of `theta_w` without recombination",
        lambda rows: linked.standard_error(rows.sums, rows.moments) / rows.scale,
        option="ci",
    ),
    *(
        Statistic(
            f"{estimate}_{end}",
            f"the {end} end of the 95% interval of `{estimate}`, for rows of at least five blocks",
            lambda rows, name=f"{estimate}_{end}": getattr(rows.intervals, name) / rows.scale,  # type: ignore[misc]
            option="ci",
        )
        for estimate in ("theta_w", "theta_mcle")
        for end in ("low", "high")
    ),
    Statistic(
        "theta_shrunk",
        "`theta_w`, shrunk for a smaller mean squared error in a row without recombination; biased low by design",
        lambda rows: linked.shrunk_theta(rows.sums, rows.moments) / rows.scale,
        option="shrink",
        axis_label=r"shrunk $\theta_\mathrm{W}$ per site",
    ),
    *OUTGROUP_STATISTICS,
)


@dataclass(frozen=True)
@with_fields(STATISTICS)
class Row:
    """One output row: its place, and a field for each statistic in docs/reference.md.

    NaN stands for NA, and for the statistics that the options did not ask for.

    Attributes:
        chrom: the contig, or "genome".
        start, end: in bases, 0-based and half-open.
        name: the region's, if it has one.
        population: from the sample sheet, else "all".
        site_class: 0, 2, 3 or 4, with an annotation; else None.
    """

    chrom: str
    start: int
    end: int
    name: str | None
    population: str
    site_class: int | None = None

    if TYPE_CHECKING:

        def __init__(self, *values: Any, **named: Any) -> None: ...
        def __getattr__(self, statistic: str) -> Any: ...
