"""SNPs whose reads are not shared out as the design says. Without room for them, the fit takes them for errors.

In a pool, some members have given more DNA than others. Among individuals, the reads of a collapsed repeat or of
another place differ in every sample alike. Counting cannot tell either from other SNPs, so both belong to the spectrum.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.design.units import Design, Founders, Unit
from wattcli.likelihood.candidates import Candidates, summed_over_samples
from wattcli.likelihood.snps import Likelihoods, SnpLikelihood
from wattcli.pilot.fit.grid import Grid

Irregularity = Literal["uneven", "scattered"] | None
SCATTERED_FROM = (0.03, 0.08)  # frequencies: rarer bases that all samples show alike are errors, commoner ones SNPs


class Irregular(NamedTuple):
    """The candidates' likelihoods as such SNPs, and how far each of the grid's minor frequencies may have them."""

    likelihoods: Likelihoods
    reach: Floats


def irregular_snps(
    candidates: Candidates, grid: Grid, design: Design, sample_indexes: Sequence[int], rates: Floats, kind: Irregularity
) -> Irregular | None:
    """Those of one `kind`, under these error `rates`. None if the design has no room for them."""
    if kind == "uneven":
        likelihood = SnpLikelihood(design, sample_indexes, grid.nodes, uneven_pools=True)
        return Irregular(likelihood(candidates, rates), np.ones(len(grid.minor)))
    if kind is None or any(unit.called for unit in design):
        return None
    as_one_pool = (Unit("all", Founders(grid.lineages), sample_index=0),)
    major, other = (
        summed_over_samples(each)[:, None].astype(np.uint32) for each in (candidates.major, candidates.other)
    )
    likelihood = SnpLikelihood(as_one_pool, [0], grid.nodes)
    ordered = np.sort(rates, axis=0)  # np.median would import numpy.ma, which takes longer than the rest
    median_rates = (ordered[[len(rates) // 2]] + ordered[[(len(rates) - 1) // 2]]) / 2
    likelihoods = likelihood(replace(candidates, major=major, other=other), median_rates)
    return Irregular(likelihoods, np.interp(grid.minor, SCATTERED_FROM, (0, 1)))
