"""What a run tells its user: at the start what it understood, at the end what looks wrong."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from wattcli.counting.cells import Integers, Sum, least_depths, real
from wattcli.counting.plan import Batch, Plan, Totals
from wattcli.design.units import lineages
from wattcli.errors import listed, log
from wattcli.estimators.point import ratio
from wattcli.genome import SHIFT
from wattcli.theory import spectrum
from wattcli.theory.distributions import Floats
from wattcli.theory.predictor import steps_per_site

LOW_GENOTYPE_DEPTH = 10
MINUTES_PER_STEP_AND_MB = 0.0005
IMPLAUSIBLE_ERROR_RATE = 1e-5
IMPLAUSIBLE_THETA = 0.1


def announce(plan: Plan) -> None:
    log.info(plan.design)
    for population in plan.populations:
        if (steps := steps_per_site(population.designs[0])) > 2000 + 100 * len(population.sample_indexes):
            log.warning(
                f"the relatives in {population.name!r} take {steps:,} steps per site, "
                f"some {steps * MINUTES_PER_STEP_AND_MB:.0f} minutes per Mb; --threads and --shard share that out"
            )
    if plan.spectrum is not None:
        _describe_spectrum(plan.spectrum)
    rate = plan.rule.error_rate
    if plan.error_rate_source == "estimated":
        log.info(f"error rate {rate:g} per base, estimated from the data")
        if rate < IMPLAUSIBLE_ERROR_RATE and any(each["format"] in ("VCF", "BCF") for each in plan.inputs):
            log.warning(
                "the allele depths show hardly any errors, so the caller has probably dropped rare bases, true ones "
                "too, which makes θ too low; give the --min-count at which it reported an allele"
            )
    elif plan.error_rate_source == "fallback":
        log.warning(f"too little data to estimate the error rate, so {rate:g} is assumed; see --error-rate")
    if plan.settings["max_depth"] == "auto":
        limits = [f"{limit} for {p.name}" for p, limit in zip(plan.populations, plan.max_depths, strict=True)]
        log.info(f"--max-depth auto is {', '.join(limits)}")


def _describe_spectrum(values: list[float]) -> None:
    """Its scale is θ's, so counts or proportions in its place give a θ that is quietly off."""
    scale = spectrum.scale(values)
    log.info(f"the spectrum, for {len(values) + 1} lineages, has {scale:.3g} times the neutral SNPs per unit θ")
    if len(values) > 1 and values[0] > 20 * max(values[1:]):
        log.warning("the spectrum's first class dwarfs the rest; it must be the singletons, not the invariant sites")
    elif scale > 5 or (len(values) > 1 and abs(sum(values) - 1) < 0.002):
        log.warning(
            f"the spectrum looks like {'counts' if scale > 5 else 'proportions'}, but must be SNPs per unit θ, "
            "as 1, 1/2, 1/3, ... are under neutrality; θ is off by whatever factor it is scaled by"
        )


def watched(plan: Plan, batches: Iterable[Batch]) -> Iterator[Batch]:
    """Passes the batches on, and at their end warns of contigs more diverse than any species is."""
    sums: Floats = np.zeros((len(plan.populations), 0, 2))  # by contig: true SNPs and Z
    for batch in batches:
        sums = np.pad(sums, [(0, 0), (0, len(plan.genome.names) - sums.shape[1]), (0, 0)])
        for own, cells in zip(sums, batch.cells, strict=True):
            snps = cells.sums[:, Sum.SNPS] - real(cells.sums, Sum.FALSE_SNPS)
            np.add.at(own, cells.keys >> SHIFT, np.column_stack([snps, real(cells.sums, Sum.Z)]))
        yield batch
    thetas = np.nan_to_num(ratio(sums[..., 0], sums[..., 1])) * (sums[..., 0] >= 30)
    if contigs := np.flatnonzero((thetas > IMPLAUSIBLE_THETA).any(axis=0)).tolist():
        log.warning(
            f"θ is over {IMPLAUSIBLE_THETA} on {listed([plan.genome.names[contig] for contig in contigs])}, which "
            "hardly any species reaches; does the input hold only variable sites there, or uncorrected errors?"
        )


def conclude(plan: Plan, totals: Totals) -> None:
    counts: Counter[str] = Counter()
    for own in totals.inputs:
        counts.update(own)
    _report_variant_filters(counts)
    for number, population in enumerate(plan.populations):
        by_depth = totals.by_depth[number]
        if not by_depth[:, 0].any():
            cause = _why_empty(plan, number, totals, counts)
            log.warning(f"population {population.name!r} has no site that passes the filters{cause}")
        elif not by_depth[:, 2:4].any():
            log.warning(f"no site of population {population.name!r} {_why_blind(plan, number)}, so θ is NA")
        elif population.read_channel is not None:
            _report_collapsed_repeats(population.name, by_depth, plan.max_depths[number] is not None)


def _why_blind(plan: Plan, number: int) -> str:
    if lineages(plan.populations[number].designs[0]) < 2:
        return "can show a SNP in its single chromosome copy"
    if plan.rule.max_count:
        return "is deep enough to show a SNP, at a threshold no higher than --max-count"
    return "is deep enough to show a SNP"


def _why_empty(plan: Plan, number: int, totals: Totals, counts: Counter[str]) -> str:
    masked, shallow, deep = totals.removed[number].tolist()
    if masked or shallow or deep:
        called = plan.populations[number].read_channel is None and masked < shallow + deep
        hint = ", which count called copies; see --min-dp and --max-dp" * called
        return f"; masks removed {masked:,} sites, --min-depth {shallow:,} and --max-depth {deep:,}{hint}"
    skipped = [(count, name) for name, count in counts.items() if name.startswith("reads_") and name != "reads_used"]
    count, name = max(skipped, default=(0, ""))
    return f"; {count:,} reads were skipped as {name.removeprefix('reads_').replace('_', ' ')}" if count else ""


def _report_variant_filters(counts: Counter[str]) -> None:
    for unit, cause, label in (
        ("sites", "filter", "FILTER"),
        ("genotypes", "dp_gq", "the DP, GQ and FT filters"),
    ):
        failed = [counts[f"{kind}_{unit}_failing_{cause}"] for kind in ("variant", "invariant")]
        whole = [counts[f"{kind}_{unit}"] for kind in ("variant", "invariant")]
        if not any(failed):
            continue
        variant, invariant = (part / max(total, 1) for part, total in zip(failed, whole, strict=True))
        shares = f"{failed[0]:,} variant ({variant:.1%}) and {failed[1]:,} invariant ({invariant:.1%})"
        text = f"{label} removed {shares} {unit}"
        if abs(variant - invariant) > 0.05 and max(variant, invariant) > 2 * min(variant, invariant):
            log.warning(
                f"{text}; so one-sided a filter makes θ too {'low' if variant > invariant else 'high'} unless "
                f"those calls are false"
            )
        else:
            log.info(text)
    if count := counts["genotypes_at_zero_depth"]:
        log.info(f"{count:,} genotypes at depth 0 count as missing; for imputed data, give --keep-zero-depth")
    if count := counts["sites_with_mismatched_ad"]:
        log.warning(f"{count:,} sites were left out because their allele depths do not match their alleles")
    if count := counts["unnamed_allele_reads"]:
        log.warning(
            f"{count:,} reads differ from the reference at sites without an ALT, so their bases are unknown and the "
            "SNPs among them are lost, which makes θ too low; use the pileup or sync file that the VCF was made from"
        )
    if count := counts["heterozygous_haploid_genotypes"]:
        log.warning(f"{count:,} heterozygous calls of haploid samples count as missing; for diploids, give --ploidy 2")
    if (count := counts["genotypes_with_depth"]) and (
        depth := counts["genotype_depth_sum"] / count
    ) < LOW_GENOTYPE_DEPTH:
        log.warning(
            f"the genotypes were called from a mean depth of {depth:.1f}, which misses heterozygotes; "
            "--vcf-mode reads, or the BAM files, are unbiased there"
        )


def _report_collapsed_repeats(name: str, by_depth: Integers, limited: bool) -> None:
    """Under the model θ does not depend on depth. Reads of several loci stacked on one break that."""
    sites = np.cumsum(by_depth[:, 0])
    for deepest in (0.1, 0.03, 0.01):
        cut = int(np.searchsorted(sites, (1 - deepest) * sites[-1])) + 1
        parts = np.array([by_depth[:cut].sum(axis=0), by_depth[cut:].sum(axis=0), by_depth.sum(axis=0)])
        snps, z = np.maximum(parts[:, 1] - real(parts, 4), 0), real(parts, 2)
        usual, deep, overall = ratio(snps, z)
        expected = usual * z[1]
        # Ten Poisson deviations, since linked SNPs scatter more than that model has it.
        if deep > 1.5 * usual > 0 and overall > 1.05 * usual and snps[1] > max(50, expected + 10 * math.sqrt(expected)):
            remedy = "a lower --max-depth" if limited else "--max-depth auto"
            return log.warning(
                f"in {name!r}, the {parts[1, 0] / sites[-1]:.0%} of sites deeper than {least_depths()[cut] - 1} hold "
                f"{snps[1] / snps[2]:.0%} of the SNPs (θ {deep:.3g} against {usual:.3g}) and lift θ by "
                f"{overall / usual - 1:.0%}; they may be collapsed repeats, which {remedy} leaves out"
            )
