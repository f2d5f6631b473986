"""One record for each column of estimates. The output, `Row`, the reference and the plot all follow it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Generic, TypeVar

from wattcli.analyses.compare import estimates as divergence
from wattcli.analyses.outgroup import estimates as outgroup
from wattcli.base.arrays import Floats
from wattcli.counting.plan import Plan
from wattcli.counting.schema import BASIC, POLARISED, Schema
from wattcli.estimators import linked, point
from wattcli.estimators.evidence import Evidence, PairEvidence, RowSums

Given = TypeVar("Given", bound=RowSums)


@dataclass(frozen=True)
class Statistic(Generic[Given]):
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
    formula: Callable[[Given], Floats]
    sums: tuple[str, ...] = ()
    option: str | None = None
    is_count: bool = False
    axis_label: str | None = None
    signed: bool = False


_PI_SUMS = ("differences", "expected_differences", "false_differences")

# In the order of the columns. A new one goes last, as scripts may take columns by position.
_RECORDS: tuple[Statistic[Evidence], ...] = (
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
        sums=_PI_SUMS,
        option="stats",
        axis_label=r"$\pi$ per site",
    ),
    Statistic(
        "tajima_d",
        "Tajima's D",
        lambda rows: linked.tajima_d(rows.sums, rows.moments, rows.group),
        sums=_PI_SUMS,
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
    Statistic(
        "fay_wu_h",
        "Fay and Wu's H, in Zeng's normalised form; needs `--stats` too",
        lambda rows: outgroup.fay_wu_h(rows.sums, rows.group, rows.karyotypes),
        sums=POLARISED,
        option="outgroup",
        axis_label=r"Fay and Wu's $H$",
        signed=True,
    ),
    Statistic(
        "divergence",
        "the chance that a copy differs from the outgroup at a polarised site; needs `--stats` too",
        lambda rows: outgroup.divergence(rows.sums, rows.group, rows.karyotypes),
        sums=POLARISED,
        option="outgroup",
        axis_label="divergence per site",
    ),
)
# The columns of a comparison, likewise.
_PAIR_RECORDS: tuple[Statistic[PairEvidence], ...] = (
    Statistic(
        "n_sites",
        "sites that pass the filters, and are deep enough to show a SNP, in both populations",
        lambda rows: rows.sums["sites"],
        is_count=True,
    ),
    Statistic(
        "dxy",
        "d_xy, the chance that a copy from each population differ at a site: `dxy_sum` / `n_sites`, at least 0",
        lambda rows: divergence.dxy(rows.sums),
        axis_label=r"$d_{xy}$ per site",
    ),
    Statistic(
        "da",
        "the net divergence d_a, which is d_xy less the mean of the two π: `da_sum` / `n_sites`",
        lambda rows: rows.if_both_have_pi(divergence.da(rows.sums)),
        axis_label=r"$d_a$ per site",
        signed=True,
    ),
    Statistic(
        "fst",
        "Hudson's F_ST: `da_sum` / `dxy_sum`, at most 1; NA without SNPs",
        lambda rows: rows.if_both_have_pi(divergence.fst(rows.sums)),
        axis_label=r"$F_\mathrm{ST}$",
        signed=True,
    ),
    Statistic(
        "n_snps",
        "the sites that are a SNP in either population, or where their commonest bases differ",
        lambda rows: rows.sums["snps"],
        is_count=True,
    ),
    Statistic("dxy_sum", "d_xy, summed over the sites", lambda rows: rows.sums["dxy"]),
    Statistic("da_sum", "d_a, summed over the sites", lambda rows: rows.if_both_have_pi(divergence.da_sum(rows.sums))),
    *(
        Statistic(
            f"pi_{side}",
            f"π of `population_{side}`, per site, over the pair's sites",
            lambda rows, name=f"pi_{side}": rows.pi(name),  # type: ignore[misc]
            option="stats",
            axis_label=rf"$\pi$ of the {ordinal} population, per site",
        )
        for side, ordinal in ((1, "first"), (2, "second"))
    ),
    *(
        Statistic(
            f"{estimate}_{end}",
            f"the {end} end of the 95% interval of `{estimate}`, for rows of at least five blocks",
            lambda rows, name=f"{estimate}_{end}": getattr(rows.intervals, name),  # type: ignore[misc]
            option="ci",
        )
        for estimate in ("dxy", "da", "fst")
        for end in ("low", "high")
    ),
)
STATISTICS = {statistic.name: statistic for statistic in _RECORDS}
PAIR_STATISTICS = {statistic.name: statistic for statistic in _PAIR_RECORDS}
_ALL_RECORDS: tuple[Statistic, ...] = (*_RECORDS, *_PAIR_RECORDS)
PLOTTED = tuple(statistic.name for statistic in _ALL_RECORDS if statistic.axis_label)
COLUMN_OPTIONS = tuple(dict.fromkeys(statistic.option for statistic in _RECORDS if statistic.option))


def chosen(options: Collection[str]) -> list[Statistic]:
    """The statistics of single populations in a run that has these of the `COLUMN_OPTIONS`."""
    return [statistic for statistic in _RECORDS if statistic.option is None or statistic.option in options]


def statistics_of(plan: Plan) -> list[Statistic]:
    """The statistics in a run's rows."""
    if not plan.pairs:
        return chosen(plan.column_options)
    return [statistic for statistic in _PAIR_RECORDS if statistic.option in (None, *plan.column_options)]


def schema_for(options: Collection[str]) -> Schema:
    """The sums that a run with these of the `COLUMN_OPTIONS` must keep."""
    return Schema([*BASIC.names, *(name for statistic in chosen(options) for name in statistic.sums)])
