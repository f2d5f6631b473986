"""One record for each column of estimates. The output, `Row`, the reference and the plot all follow it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from wattcli.counting.schema import BASIC, Schema
from wattcli.estimators import linked, point
from wattcli.estimators.evidence import Evidence
from wattcli.theory.distributions import Floats


@dataclass(frozen=True)
class Statistic:
    """A column of the output.

    Attributes:
        name: its title, and its field of `Row`.
        help: what it means.
        formula: gives its values for some rows.
        sums: those that the formula needs besides the basic ones.
        option: the option that adds it; None if it is always there.
        is_count: whether it is a whole number.
        axis_label: for plots; None if it is not plotted.
        signed: whether it may be negative.
    """

    name: str
    help: str
    formula: Callable[[Evidence], Floats]
    sums: tuple[str, ...] = ()
    option: str | None = None
    is_count: bool = False
    axis_label: str | None = None
    signed: bool = False


_PAIR_SUMS = ("differences", "expected_differences", "false_differences")

# In the order of the columns. A new one goes last, as scripts may take columns by position.
_RECORDS = (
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
        sums=_PAIR_SUMS,
        option="stats",
        axis_label=r"$\pi$ per site",
    ),
    Statistic(
        "tajima_d",
        "Tajima's D",
        lambda rows: linked.tajima_d(rows.sums, rows.moments),
        sums=_PAIR_SUMS,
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
)
STATISTICS = {statistic.name: statistic for statistic in _RECORDS}
PLOTTED = tuple(statistic.name for statistic in _RECORDS if statistic.axis_label)
COLUMN_OPTIONS = tuple(dict.fromkeys(statistic.option for statistic in _RECORDS if statistic.option))


def chosen(options: Collection[str]) -> list[Statistic]:
    """The statistics of a run that has these of the `COLUMN_OPTIONS`."""
    return [statistic for statistic in _RECORDS if statistic.option is None or statistic.option in options]


def schema_for(options: Collection[str]) -> Schema:
    """The sums that a run with these of the `COLUMN_OPTIONS` must keep."""
    return Schema([*BASIC.names, *(name for statistic in chosen(options) for name in statistic.sums)])
