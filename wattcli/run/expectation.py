"""Reads a planned study from the options, for `wattcli expect`."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wattcli.analyses.interface import Interface
from wattcli.base.errors import UsageError, log
from wattcli.base.limits import MAX_DEPTH, MAX_SAMPLES
from wattcli.design.describe import describe
from wattcli.design.matching import Column
from wattcli.design.study import build_study
from wattcli.options import Options
from wattcli.run.files import Sheets, read_sheets
from wattcli.run.resolve import resolve
from wattcli.theory.expectation import Expectation, expectation
from wattcli.theory.rule import Rule

MOST_PLANNED_DEPTH = 100_000
_DEFAULTS = Options()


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

    Args:
        options: the design, and the rule for SNPs.
        depths: in reads per site: one for all, one for each sample in order, or None for the sheet's `depth`
            column. Infinity stands for called genotypes.
        poisson: whether the depths are means; if not, every site has exactly these.
        units: the number of like samples, where there is no sheet. By default, one for each depth.
        theta: per site.
        length: in sites.

    Raises:
        UsageError: if the depths do not fit the samples, or a value is out of range.
        InputError: at a fault in a sheet.
    """
    if not (0 < theta < 1 and length >= 1):
        raise UsageError("--theta must lie between 0 and 1, and --length be at least 1")
    settings = resolve(options, Interface(command="expect"))
    if options.error_rate == "auto":
        raise UsageError("there are no data to estimate --error-rate from; give a number")
    if options.sfs and settings.spectrum.learned_for_reads:
        raise UsageError("there are no data to learn --sfs from; give a file")
    sheets = read_sheets(settings.sheets)
    planned = _planned_depths(sheets, depths, units, poisson)
    columns = [Column(name, name, "reads" if depth < math.inf else "variants") for name, depth in planned.items()]
    study = build_study(
        columns,
        replace(settings.design, vcf_mode="genotypes"),
        [replace(s, path=None) for s in sheets.samples],
        sheets.pedigree,
    )
    log.info(describe(study))
    rule = Rule(settings.rule.min_count, settings.rule.max_count, settings.rule.error_rate or 0.0)
    haplotypes = Counter(sample.haplotype_of for sample in sheets.samples)
    by_sample: list[float] = []
    for member in study.members:
        copies = haplotypes[member.sample.name] or member.ploidy * member.individuals
        by_sample.append(copies if member.called else planned[member.sample.name])
    spectra = [sheets.spectrum.of(each.name) if sheets.spectrum else None for each in study.populations]
    return [
        expectation(each, by_sample, poisson, rule, spectrum, theta, length)
        for each, spectrum in zip(study.populations, spectra, strict=True)
    ]


def _planned_depths(
    sheets: Sheets, depths: float | Sequence[float] | None, units: int | None, poisson: bool
) -> dict[str, float]:
    """Each sample's depth, by its name."""
    if depths is None:
        depths = []
    given: list[float] = np.ravel(depths).tolist()
    samples = {sample.name: sample for sample in sheets.samples or sheets.pedigree}
    owners_of_haplotypes = {sample.haplotype_of for sample in samples.values()}
    if units is not None and (samples or not 1 <= units <= MAX_SAMPLES):
        raise UsageError(f"--units must be from 1 to {MAX_SAMPLES:,}, and cannot be combined with --samples or --ped")
    names = [name for name in samples if name not in owners_of_haplotypes]
    if not names:
        names = [f"unit{number + 1}" for number in range(units or len(given) or 1)]
    if len(given) not in (0, 1, len(names)):
        raise UsageError(f"{len(given)} depths for {len(names)} samples; give one for all, or one for each")
    stated: Sequence[float | None] = given * len(names) if len(given) == 1 else given
    if not given:
        stated = [samples[name].depth if samples else None for name in names]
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
