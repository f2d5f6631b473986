"""What a design will yield, before anything is sequenced."""

import math
from dataclasses import dataclass

import numpy as np

from wattcli.design.study import Population
from wattcli.errors import InputError, UsageError, log
from wattcli.theory import spectrum
from wattcli.theory.distributions import Floats
from wattcli.theory.lineages import sequenced_lineages
from wattcli.theory.predictor import Counts, Expected, Predictor
from wattcli.theory.rule import Rule

MOST_DEPTHS = 4_000_000  # held at once, over all depth vectors


@dataclass(frozen=True)
class Expectation:
    population: str
    z: float  # the mean per site
    snps: float  # true SNPs that will be seen
    false_snps: float
    se: float  # of θ_W, for unlinked sites
    # Entry j is the chance that j founder lineages are sequenced at a site. Empty if there are too many to work out.
    lineages: tuple[float, ...]


def expectation(
    population: Population,
    depths: list[float],
    poisson: bool,
    rule: Rule,
    expected_spectrum: list[float] | None,
    theta: float,
    length: int,
) -> Expectation:
    """`depths` is by row: reads, or with `poisson` their mean, or called copies."""
    design = population.designs[0]
    model = Predictor(design, rule, expected_spectrum)
    if model.trusts_calls and rule.max_count:
        raise UsageError("--max-count on a mix of reads and genotypes needs a fixed --min-count")
    read_rows = [unit.sample_index for unit in design if unit.sample_index is not None and not unit.called]
    read_depths, weights = _depth_vectors([depths[row] for row in read_rows], poisson)
    vectors = np.zeros((len(depths), len(weights)), np.uint32)
    vectors[read_rows] = read_depths
    for unit in design:
        if unit.called and unit.sample_index is not None:
            vectors[unit.sample_index] = depths[unit.sample_index]
    reads = read_depths.sum(axis=0, dtype=np.uint32)
    expected = np.zeros((2, len(weights)))
    model.evaluate(vectors, reads, vectors.sum(axis=0, dtype=np.uint32) - reads, expected)
    z = float(expected[Expected.Z] @ weights) * spectrum.scale(expected_spectrum)
    snps, false_snps = theta * z * length, float(expected[Expected.FALSE_SNPS] @ weights) * length
    se = math.sqrt(snps + false_snps) / (z * length) if z else math.nan
    try:
        lineages = sequenced_lineages(design, depths, poisson).tolist()
    except InputError as limit:  # Z has no such limit
        log.warning(f"{limit}, so they are left out")
        lineages = []
    return Expectation(population.name, z, snps, false_snps, se, tuple(lineages))


def _depth_vectors(means: list[float], poisson: bool) -> tuple[Counts, Floats]:
    """Depth vectors and their weights: all of them where they are few, else a fixed stratified sample."""
    if not poisson or not means:
        return np.array(means, np.uint32).reshape(-1, 1), np.ones(1)
    laws = [_poisson(mean) for mean in means]
    most = min(MOST_DEPTHS // len(means), 200_000)
    if math.prod(len(depths) for depths, _ in laws) <= most:
        grids = np.meshgrid(*(depths for depths, _ in laws), indexing="ij")
        weights = math.prod(np.meshgrid(*(chances for _, chances in laws), indexing="ij"))
        return np.array(grids, np.uint32).reshape(len(means), -1), np.ravel(weights)
    shuffled = np.random.default_rng(0).permutation
    vectors = [
        shuffled(depths[np.searchsorted(np.cumsum(chances), (np.arange(most) + 0.5) / most)])
        for depths, chances in laws
    ]
    return np.array(vectors, np.uint32), np.full(most, 1 / most)


def _poisson(mean: float) -> tuple[Counts, Floats]:
    reach = 7 * math.sqrt(mean) + 8 if mean else 0
    depths = np.arange(max(0, int(mean - reach)), int(mean + reach) + 1, dtype=np.uint32)
    chances = np.exp([depth * math.log(mean or 1) - mean - math.lgamma(depth + 1) for depth in depths.tolist()])
    return depths, chances / chances.sum()
