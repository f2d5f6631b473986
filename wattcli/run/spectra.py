"""A run of `wattcli sfs`: what it refuses, which sample each spectrum is for, and what it tells its user."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wattcli.analyses.sfs.estimate import Estimate, Estimator
from wattcli.analyses.sfs.result import Spectrum
from wattcli.analyses.sfs.support import folded
from wattcli.base.errors import UsageError, flag, listed, log
from wattcli.base.findings import Finding
from wattcli.counting.plan import Group, Plan
from wattcli.counting.totals import Totals
from wattcli.design.units import lineages
from wattcli.options import Options
from wattcli.readers.detect import is_table
from wattcli.readers.files.streams import open_stream
from wattcli.run import scan
from wattcli.run.files import Sheets
from wattcli.run.job import Job, prepare
from wattcli.run.modelling import learns_errors
from wattcli.run.notices import announce, conclude, watched
from wattcli.run.tasks import wanted_spans

_FOR_ROWS = ("window", "window_sites", "merge_by_name", "stats", "ci", "shrink")
_RESOLVING_SHARE = 1 - 1 / math.e  # of the lineages, which as many reads as copies come from
_MOST_LEANING = 0.05
_NOTICED_SAMPLING = 2  # SNPs for each that was looked at


def prepare_spectra(paths: Sequence[str], sheets: Sheets, options: Options) -> Job:
    """Goes through the stages before counting. Raises InputError or UsageError as `job.prepare` does."""
    if unsuited := [name for name in _FOR_ROWS if getattr(options, name)] + ["by"] * (options.by == "contig"):
        raise UsageError(f"{flag(unsuited[0])} has no bearing on a spectrum, which is of all the selected sites")
    if options.max_count is not None:
        raise UsageError("--max-count would leave the common alleles out of the spectrum")
    first = open_stream(paths[0])
    if is_table(first):
        raise UsageError(f"{first.name} is a depth table, which holds no alleles; a spectrum needs the data")
    # θ's scale plays no part here, so the stages that serve it are not told of the sample's size.
    for_counting = replace(options, lineages=None, by=None if options.regions else "genome")
    job = prepare(paths, first, sheets, for_counting, scan.wants_workers(options), gathers_spectra=True)
    for group in job.plan.groups:
        most = max(map(lineages, group.population.designs))
        if most < 2:
            raise UsageError(f"population {group.population.name!r} has a single chromosome copy, and so no spectrum")
        if most < (options.lineages or 0):
            raise UsageError(
                f"--lineages {options.lineages}: population {group.population.name!r} has only {most:,}; "
                "a spectrum can be projected down, never up"
            )
    announce(job.plan)
    return job


def count_spectra(job: Job, wanted_lineages: int | None) -> list[Spectrum]:
    """Reads the data, and gives each group's spectrum for so many lineages; None for the design's own."""
    plan, masks, totals = job.plan, job.selection.masks, Totals.empty(job.plan)
    findings: list[Finding] = []
    for _ in watched(plan, scan.batches(job, wanted_spans(job.inputs, masks), totals), findings):
        pass
    conclude(plan, totals, findings)
    assert totals.evidence is not None
    estimator = Estimator(plan, masks, totals.evidence, learns_errors(job.options))
    return [_spectrum_of(number, estimator, wanted_lineages) for number in range(len(plan.groups))]


def _spectrum_of(number: int, estimator: Estimator, wanted_lineages: int | None) -> Spectrum:
    plan = estimator.plan
    group, is_folded = plan.groups[number], plan.spectra == "folded"
    sizes = [lineages(design) for design in group.population.designs]
    karyotypes = estimator.karyotypes(number)
    size = wanted_lineages or max([2, *(sizes[karyotype] for karyotype in karyotypes or [0])])
    if too_small := [karyotype for karyotype in karyotypes if sizes[karyotype] < size]:
        _warn_of_left_out(plan, group, too_small, size)
    estimates = [estimator.estimate(number, each, size) for each in karyotypes if each not in too_small]
    sites = sum((estimate.sites for estimate in estimates), np.zeros(size + 1))
    if estimates:
        _report(group, max(estimates, key=lambda estimate: estimate.sites.sum()), size)
    elif not is_folded and not karyotypes:
        log.warning(f"no site of {group.title} has both data and a base in the outgroup")
    if is_folded:
        sites = np.pad(folded(sites), (0, size - size // 2))
    return Spectrum(group.population.name, tuple(sites.tolist()), is_folded, group.site_class)


def _warn_of_left_out(plan: Plan, group: Group, karyotypes: Sequence[int], size: int) -> None:
    contigs = [name for name in plan.genome.names if plan.karyotypes.get(name, 0) in karyotypes]
    log.warning(
        f"the spectrum of {group.title} leaves out {listed(contigs)}, where it has fewer than {size:,} lineages; "
        "-r gives such a contig its own, and a lower --lineages takes it in"
    )


def _report(group: Group, estimate: Estimate, size: int) -> None:
    """Says where the data alone do not settle the spectrum."""
    if size > 2 and estimate.seen < _RESOLVING_SHARE * size:
        log.warning(
            f"a site of {group.title} shows about {round(estimate.seen):,} lineages, too few to resolve the classes of "
            f"{size:,}; the rarest follow the assumed shape more than the data. "
            f"--lineages {max(2, round(estimate.seen))} gives a spectrum that the data support"
        )
    elif estimate.leaning > _MOST_LEANING:
        log.warning(
            f"the data of {group.title} do not settle the rarest classes: had growth been assumed, there would be "
            f"{estimate.leaning:.0%} more singletons. A lower --lineages leans less on the assumed shape"
        )
    if estimate.sampling >= _NOTICED_SAMPLING:
        log.info(
            f"the spectrum of {group.title} rests on about one SNP in {estimate.sampling:.0f}, drawn from all sites"
        )
