"""What a design will yield, before anything is sequenced."""

import math
from dataclasses import dataclass

import numpy as np

from wattcli.base.arrays import Counts, Floats
from wattcli.base.errors import InputError, UsageError, log
from wattcli.design.study import Population
from wattcli.theory import spectrum
from wattcli.theory.lineages import sequenced_lineages
from wattcli.theory.predictor import Expected, Predictor
from wattcli.theory.rule import Rule

MOST_DEPTHS = 4_000_000  # held at once, over all depth vectors
MOST_VECTORS = 200_000
POISSON_DEVIATIONS, POISSON_MARGIN = 7, 8  # depths reach so many standard deviations, plus so many reads, from the mean


@dataclass(frozen=True)
class Expectation:
    """What one population of a planned study will yield. `wattcli.expect` returns one for each.

    Attributes:
        population: Its name.
        z: The mean chance, per site and unit θ, of seeing a SNP.
        snps: The expected number of true SNPs seen over the whole length.
        false_snps: The expected number of SNPs that errors alone make there.
        se: The standard error of θ_W per site, for unlinked sites. NaN if `z` is 0.
        lineages: Item j is the chance that j founder lineages are sequenced at a site. Empty if there are too
            many to work out.

    Example:
        One diploid with three reads at each of a million sites:

        >>> import wattcli
        >>> options = wattcli.Options(min_count=1)
        >>> (planned,) = wattcli.expect(options, depths=3, poisson=False, theta=0.001, length=1_000_000)
        >>> round(planned.z, 6), round(planned.snps), planned.lineages
        (0.75, 750, (0.0, 0.25, 0.75))
    """

    population: str
    z: float
    snps: float
    false_snps: float
    se: float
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
    """What `population` will yield at the planned depths.

    Args:
        population: Its first design is the one used.
        depths: By sample index: reads per site, or called copies for a called unit.
        poisson: Whether the numbers of reads are the means of Poisson laws, and not fixed.
        rule: What makes a site a SNP, and the error rate.
        expected_spectrum: Expected SNPs per site and unit θ, for derived counts from 1 up; None for neutral.
        theta: The assumed θ per site.
        length: The number of sites.

    Raises:
        UsageError: The rule has a maximum count and an automatic threshold, and the design mixes reads and calls.
        InputError: As for `Predictor`.
    """
    design = population.designs[0]
    predictor = Predictor(design, rule, expected_spectrum)
    if predictor.trusts_calls and rule.max_count:
        raise UsageError("--max-count on a mix of reads and genotypes needs a fixed --min-count")
    read_samples = [unit.sample_index for unit in design if unit.sample_index is not None and not unit.called]
    read_depths, weights = _depth_vectors([depths[sample] for sample in read_samples], poisson)
    vectors = np.zeros((len(depths), len(weights)), np.uint32)
    vectors[read_samples] = read_depths
    for unit in design:
        if unit.called and unit.sample_index is not None:
            vectors[unit.sample_index] = depths[unit.sample_index]
    reads = read_depths.sum(axis=0, dtype=np.uint32)
    called = vectors.sum(axis=0, dtype=np.uint32) - reads
    expected = np.zeros((Expected.FALSE_SNPS + 1, len(weights)))  # the later ones are not needed
    predictor.evaluate(vectors, reads, called, expected)
    z = float(expected[Expected.Z] @ weights) * spectrum.scale(expected_spectrum)
    snps = theta * z * length
    false_snps = float(expected[Expected.FALSE_SNPS] @ weights) * length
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
    most = min(MOST_DEPTHS // len(means), MOST_VECTORS)
    if math.prod(len(depths) for depths, _ in laws) <= most:
        grids = np.meshgrid(*(depths for depths, _ in laws), indexing="ij")
        weights = math.prod(np.meshgrid(*(chances for _, chances in laws), indexing="ij"))
        return np.array(grids, np.uint32).reshape(len(means), -1), np.ravel(weights)
    shuffled = np.random.default_rng(0).permutation
    quantiles = (np.arange(most) + 0.5) / most
    vectors = [shuffled(depths[np.searchsorted(np.cumsum(chances), quantiles)]) for depths, chances in laws]
    return np.array(vectors, np.uint32), np.full(most, 1 / most)


def _poisson(mean: float) -> tuple[Counts, Floats]:
    """The depths that carry any weight under a Poisson law, and their chances."""
    reach = POISSON_DEVIATIONS * math.sqrt(mean) + POISSON_MARGIN if mean else 0
    depths = np.arange(max(0, int(mean - reach)), int(mean + reach) + 1, dtype=np.uint32)
    log_chances = [depth * math.log(mean or 1) - mean - math.lgamma(depth + 1) for depth in depths.tolist()]
    chances = np.exp(log_chances)
    return depths, chances / chances.sum()
