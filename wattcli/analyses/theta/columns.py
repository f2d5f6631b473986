"""The columns of `wattcli theta`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from wattcli.analyses.outgroup.columns import OUTGROUP_STATISTICS
from wattcli.base.arrays import Floats
from wattcli.counting.schema import PI_SUMS
from wattcli.estimators import linked
from wattcli.estimators.columns import Statistic, with_fields
from wattcli.estimators.row_sums import GroupRows


def _jackknife_limits(estimate: str, also: str | None = None) -> list[Statistic[GroupRows]]:
    meaning = f"the 95% jackknife interval of `{estimate}`, for rows of at least five blocks"
    return _limits(estimate, meaning, lambda rows: rows.intervals[estimate], also)


def _sample_limits(estimate: str, also: str | None = None) -> list[Statistic[GroupRows]]:
    meaning = (
        f"the 95% interval for the `{estimate}` of the sample's complete sequences, for rows with their own spectrum"
    )
    return _limits(f"{estimate}_sample", meaning, lambda rows: rows.estimates.sample_limits(estimate), also)


def _limits(
    prefix: str, meaning: str, both_ends: Callable[[GroupRows], Floats], also: str | None
) -> list[Statistic[GroupRows]]:
    """The two columns of an interval. They come with --ci, if the option named `also` is given too."""
    return [
        Statistic(
            f"{prefix}_low", f"the low end of {meaning}", lambda rows: both_ends(rows)[0], option="ci", also=also
        ),
        Statistic(f"{prefix}_high", "its high end", lambda rows: both_ends(rows)[1], option="ci", also=also),
    ]


# In the order of the columns. A new one goes last, as scripts may take columns by position.
STATISTICS: tuple[Statistic[GroupRows], ...] = (
    Statistic(
        "n_sites", "L: sites with any data that pass the filters", lambda rows: rows.sums["sites"], is_count=True
    ),
    Statistic("n_snps", "S: the SNPs among them", lambda rows: rows.sums["snps"], is_count=True),
    Statistic("false_snps", "the expected number of SNPs that errors made", lambda rows: rows.sums["false_snps"]),
    Statistic(
        "denominator",
        "Σ Z over the sites, under the genome's spectrum",
        lambda rows: rows.sums["z"] * rows.estimates.scale,
    ),
    Statistic(
        "theta_w",
        "Watterson's θ per site. Under one spectrum for all rows it is max(0, `n_snps` − `false_snps`) / `denominator`",
        lambda rows: rows.estimates.theta_w,
        axis_label=r"$\theta_\mathrm{W}$ per site",
    ),
    Statistic(
        "theta_mcle",
        "the maximum composite likelihood estimate, per site",
        lambda rows: rows.estimates.theta_mcle,
        axis_label=r"$\theta_\mathrm{MCLE}$ per site",
    ),
    Statistic(
        "se",
        "the standard error of `theta_w` if sites were unlinked: a lower bound",
        lambda rows: rows.estimates.se,
    ),
    Statistic(
        "pi",
        "π, per site",
        lambda rows: rows.estimates.pi,
        sums=PI_SUMS,
        option="stats",
        axis_label=r"$\pi$ per site",
    ),
    Statistic(
        "tajima_d",
        "Tajima's D",
        lambda rows: rows.estimates.tajima_d,
        sums=PI_SUMS,
        option="stats",
        axis_label=r"Tajima's $D$",
        signed=True,
    ),
    Statistic(
        "se_linked",
        "the standard error of `theta_w` without recombination",
        lambda rows: rows.estimates.se_linked,
        option="ci",
    ),
    *_jackknife_limits("theta_w"),
    *_jackknife_limits("theta_mcle"),
    Statistic(
        "theta_shrunk",
        "`theta_w`, shrunk for a smaller mean squared error in a row without recombination; biased low by design",
        lambda rows: linked.shrunk_theta(rows.estimates.count, rows.estimates.moments) / rows.estimates.scale,
        option="shrink",
        axis_label=r"shrunk $\theta_\mathrm{W}$ per site",
    ),
    *OUTGROUP_STATISTICS,
    *_jackknife_limits("pi", "stats"),
    *_jackknife_limits("tajima_d", "stats"),
    *_sample_limits("theta_w"),
    *_sample_limits("pi", "stats"),
    *_sample_limits("tajima_d", "stats"),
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
