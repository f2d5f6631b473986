"""What a design will yield, before anything is sequenced."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wattcli.design.describe import describe
from wattcli.design.matching import Column
from wattcli.design.study import Population, Study, build_study
from wattcli.errors import InputError, UsageError, log
from wattcli.limits import MAX_DEPTH, MAX_SAMPLES
from wattcli.options import Options
from wattcli.readers.block import Counts
from wattcli.run.job import Sheets, read_sheets
from wattcli.theory import spectrum
from wattcli.theory.distributions import Floats
from wattcli.theory.lineages import sequenced_lineages
from wattcli.theory.model import Expected, Model
from wattcli.theory.rule import Rule

MOST_PLANNED_DEPTH = 100_000
MOST_DEPTHS = 4_000_000  # held at once, over all depth vectors
_DEFAULTS = Options()


@dataclass(frozen=True)
class Expectation:
    population: str
    z: float  # the mean per site
    snps: float  # true SNPs that will be seen
    false_snps: float
    se: float  # of θ_W, for unlinked sites
    # Entry j is the chance that j founder lineages are sequenced at a site. Empty if there are too many to work out.
    lineages: tuple[float, ...]


def expect(
    options: Options = _DEFAULTS,
    *,
    depths: float | Sequence[float] | None = None,
    poisson: bool = True,
    units: int | None = None,
    theta: float = 0.001,
    length: int = 1_000_000,
) -> list[Expectation]:
    """The expectations for each population of `options.samples`, `options.ped` or so many like `units`.

    `depths` is one for all, one for each sample in order, or None for the sheet's `depth` column. They are
    means unless `poisson` is false; infinity stands for called genotypes.
    """
    if not (0 < theta < 1 and length >= 1):
        raise UsageError("--theta must lie between 0 and 1, and --length be at least 1")
    if options.error_rate == "auto":
        raise UsageError("there are no data to estimate --error-rate from; give a number")
    sheets = read_sheets(options)
    planned = _planned_depths(sheets, depths, units, poisson)
    columns = [Column(name, name, "reads" if depth < math.inf else "variants") for name, depth in planned.items()]
    study = build_study(
        columns,
        replace(options, vcf_mode="genotypes"),
        [replace(s, path=None) for s in sheets.samples],
        sheets.pedigree,
    )
    log.info(describe(study))
    rule = Rule(
        None if options.min_count == "auto" else options.min_count,
        options.max_count,
        options.error_rate or 0.0,
    )
    haplotypes = Counter(sample.haplotype_of for sample in sheets.samples)
    by_row = [
        (haplotypes[m.sample.name] or m.ploidy * m.individuals) if m.called else planned[m.sample.name]
        for m in study.members
    ]
    return [_expectation(study, p, by_row, poisson, rule, sheets.spectrum, theta, length) for p in study.populations]


def _planned_depths(
    sheets: Sheets, depths: float | Sequence[float] | None, units: int | None, poisson: bool
) -> dict[str, float]:
    given = [] if depths is None else [depths] if isinstance(depths, int | float) else list(depths)
    rows = {sample.name: sample for sample in sheets.samples or sheets.pedigree}
    owners = {sample.haplotype_of for sample in rows.values()}
    if units is not None and (rows or not 1 <= units <= MAX_SAMPLES):
        raise UsageError(f"--units must be from 1 to {MAX_SAMPLES:,}, and cannot be combined with --samples or --ped")
    names = [name for name in rows if name not in owners] or [f"unit{i + 1}" for i in range(units or len(given) or 1)]
    if len(given) not in (0, 1, len(names)):
        raise UsageError(f"{len(given)} depths for {len(names)} samples; give one for all, or one for each")
    stated = given * (len(names) // len(given)) if given else [rows[name].depth if rows else None for name in names]
    planned: dict[str, float] = {}
    for name, depth in zip(names, stated, strict=True):
        if depth is None:
            raise UsageError(f"no depth for {name!r}; give --mean-depth, --depth, or a depth column in the sheet")
        if depth != math.inf and not (0 <= depth <= MOST_PLANNED_DEPTH and (poisson or depth == int(depth))):
            raise UsageError(
                f"a depth must be inf or a {'' if poisson else 'whole '}number up to {MOST_PLANNED_DEPTH:,}, "
                f"not {depth:g}"
            )
        planned[name] = depth
    if sum(depth for depth in planned.values() if depth < math.inf) > MAX_DEPTH:
        raise UsageError(f"the depths add up to more than the limit of {MAX_DEPTH:,}")
    return planned


def _expectation(
    study: Study,
    population: Population,
    depths: list[float],
    poisson: bool,
    rule: Rule,
    expected_spectrum: list[float] | None,
    theta: float,
    length: int,
) -> Expectation:
    design = population.designs[0]
    model = Model(design, rule, expected_spectrum)
    if model.trusts_calls and rule.max_count:
        raise UsageError("--max-count on a mix of reads and genotypes needs a fixed --min-count")
    read_rows = [unit.row for unit in design if unit.row is not None and not unit.called]
    read_depths, weights = _depth_vectors([depths[row] for row in read_rows], poisson)
    vectors = np.zeros((len(study.members), len(weights)), np.uint32)
    vectors[read_rows] = read_depths
    for unit in design:
        if unit.called and unit.row is not None:
            vectors[unit.row] = depths[unit.row]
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
