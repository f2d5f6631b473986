"""What the figures show: the plain values that reading hands to drawing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattcli.model.population import PopulationModel
from wattcli.statistics import Statistic

NO_NAME = -1

# One row of results. All fields are floats, and NaN is undefined.
SCAN_FIELDS = (
    "contig",  # an index into Scan.contigs
    "population",  # an index into Scan.populations
    "name",  # an index into Scan.regions, or NO_NAME
    "start",  # bp
    "end",  # bp
    "n_sites",
    "value",  # of the plotted statistic
    "zero_bound",  # the least upper limit of the interval; above 0 only for a row without SNPs
    "se",
    "low",  # the limits of the confidence interval
    "high",
)
SCAN_DTYPE = np.dtype([(field, float) for field in SCAN_FIELDS])

# The sums over the sites in one range of depths, named as in the summary.
DEPTH_FIELDS = ("min_depth", "max_depth", "n_sites", "n_snps", "false_snps", "denominator")
DEPTH_DTYPE = np.dtype([(field, float) for field in DEPTH_FIELDS])


class PairName(NamedTuple):
    """The two populations of a comparison's row."""

    first: str
    second: str
    heading: str  # names its class of site; "" without one


@dataclass
class Scan:
    """Rows of results, as an array of SCAN_DTYPE, and the names that they refer to.

    `populations` has a title for each population or pair, and class of site. `pairs` is empty but for a comparison.
    """

    statistic: Statistic
    contigs: list[str]
    populations: list[str]
    regions: list[str]
    rows: np.ndarray
    pairs: list[PairName]


class DamageProfile(NamedTuple):
    """One damaged sample. Rates run from the 5′ end over the inside to the 3′ end, and are NaN where unknown."""

    c_to_t: list[float]
    g_to_a: list[float]
    trim: list[float]  # the bases ignored at the 5′ and at the 3′ end


class SampleDepth(NamedTuple):
    """One sample's mean depth, in reads or called copies per site."""

    name: str
    population: str
    data: str  # "reads" or "genotypes"
    mean_depth: float
    damage: DamageProfile | None = None


class DepthProfile(NamedTuple):
    """One population's sites and SNPs by depth."""

    population: str
    max_depth: float  # NaN without a limit
    by_depth: np.ndarray  # of DEPTH_DTYPE, in order of depth
    title: str  # the population, with its class of site if there is one


class Diagnostics(NamedTuple):
    """The parts of a run's summary that its figure shows."""

    samples: list[SampleDepth]
    profiles: list[DepthProfile]
    caption: str
    fits: dict[str, PopulationModel]  # of the populations that were fitted, by name
