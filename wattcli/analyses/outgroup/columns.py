"""The columns that an outgroup adds to those of `wattcli theta`, and the sums that they need."""

from wattcli.analyses.outgroup import estimates
from wattcli.counting.schema import Sum
from wattcli.estimators.columns import Statistic
from wattcli.estimators.row_sums import GroupRows

# The sums over the sites that an outgroup polarises. `collector.py` works them out.
# What errors are expected to add is taken off each observed one, and what is expected is per unit θ.
_POLARISED_NAMES = (
    "polarised_sites",
    "polarised_snps",
    "polarised_z",
    "polarised_differences",
    "polarised_expected_differences",
    "further_snps",  # sites whose ancestral allele reaches its own threshold, but not that of a SNP
    "further_z",
    "further_differences",
    "further_expected_differences",
    "derived_squares",  # of the derived allele's share, at SNPs and further SNPs
    "expected_derived_squares",
    "derived_shares",  # at all sites
    "hidden_derived",  # the expected shares of alleles under their thresholds
    "hidden_ancestral",
)
POLARISED = tuple(Sum(name, signed=True) for name in _POLARISED_NAMES)

OUTGROUP_STATISTICS: tuple[Statistic[GroupRows], ...] = (
    Statistic(
        "fay_wu_h",
        "Fay and Wu's H, in Zeng's normalised form; needs `--stats` too",
        lambda rows: estimates.fay_wu_h(rows.sums, rows.group, rows.karyotypes),
        sums=POLARISED,
        option="outgroup",
        axis_label=r"Fay and Wu's $H$",
        signed=True,
    ),
    Statistic(
        "divergence",
        "the chance that a copy differs from the outgroup at a polarised site; needs `--stats` too",
        lambda rows: estimates.divergence(rows.sums, rows.group, rows.karyotypes),
        sums=POLARISED,
        option="outgroup",
        axis_label="divergence per site",
    ),
)
