"""The mathematics. Nothing here opens a file.

The paper's closed forms are public. The other modules are the engine that gives the same values for
any design and any threshold.
"""

from wattcli.theory.closed_forms import (
    combine_lineages,
    inbred_lineages,
    independent_lineages,
    mcle_gap,
    overlap_lineages,
    p_star,
    pooled_trio_lineages,
    trio_lineages,
    z_from_allele_counts,
    z_from_lineages,
    z_from_overlap_allele_counts,
)

__all__ = [
    "combine_lineages",
    "inbred_lineages",
    "independent_lineages",
    "mcle_gap",
    "overlap_lineages",
    "p_star",
    "pooled_trio_lineages",
    "trio_lineages",
    "z_from_allele_counts",
    "z_from_lineages",
    "z_from_overlap_allele_counts",
]
