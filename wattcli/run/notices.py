"""What a run tells its user: at the start what it understood, at the end what looks wrong."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from wattcli.counting.cells import Batch
from wattcli.counting.plan import Group, Plan
from wattcli.counting.schema import BASIC, Sums
from wattcli.counting.totals import Totals, least_depths
from wattcli.design.units import lineages
from wattcli.errors import listed, log
from wattcli.estimators.point import ratio, true_snps
from wattcli.genome import SHIFT
from wattcli.theory import spectrum
from wattcli.theory.predictor import steps_per_site

LOW_GENOTYPE_DEPTH = 10
MINUTES_PER_STEP_AND_MB = 0.0005
QUICK_STEPS, QUICK_STEPS_PER_SAMPLE = 2000, 100  # relatives that take more per site are worth a warning
IMPLAUSIBLE_ERROR_RATE = 1e-5
IMPLAUSIBLE_THETA = 0.1
FEWEST_SNPS_TO_JUDGE = 30


def announce(plan: Plan) -> None:
    """Says what the run has understood, and what the pilot has learned."""
    description = plan.description
    log.info(description.design)
    for group in plan.groups:
        _warn_of_slow_relatives(group)
    if plan.groups[0].spectrum is not None:
        _describe_spectrum(plan.groups[0].spectrum)
    rate = plan.groups[0].rule.error_rate
    if description.error_rate_source == "estimated":
        log.info(f"error rate {rate:g} per base, estimated from the data")
        if rate < IMPLAUSIBLE_ERROR_RATE and any(each["format"] in ("VCF", "BCF") for each in description.inputs):
            log.warning(
                "the allele depths show hardly any errors, so the caller has probably dropped rare bases, true ones "
                "too, which makes θ too low; give the --min-count at which it reported an allele"
            )
    elif description.error_rate_source == "fallback":
        log.warning(f"too little data to estimate the error rate, so {rate:g} is assumed; see --error-rate")
    if description.settings["max_depth"] == "auto":
        limits = [f"{group.max_depth} for {group.population.name}" for group in plan.groups]
        log.info(f"--max-depth auto is {', '.join(limits)}")


def _warn_of_slow_relatives(group: Group) -> None:
    population = group.population
    steps = steps_per_site(population.designs[0])
    if steps > QUICK_STEPS + QUICK_STEPS_PER_SAMPLE * len(population.sample_indexes):
        log.warning(
            f"the relatives in {population.name!r} take {steps:,} steps per site, "
            f"some {steps * MINUTES_PER_STEP_AND_MB:.0f} minutes per Mb; --threads and --shard share that out"
        )


def _describe_spectrum(values: list[float]) -> None:
    """The spectrum's scale is θ's, so counts or proportions in its place give a θ that is quietly off."""
    scale = spectrum.scale(values)
    log.info(f"the spectrum, for {len(values) + 1} lineages, has {scale:.3g} times the neutral SNPs per unit θ")
    has_several = len(values) > 1
    starts_with_invariant_sites = has_several and values[0] > 20 * max(values[1:])
    looks_like_counts = scale > 5
    looks_like_proportions = has_several and abs(sum(values) - 1) < 0.002
    if starts_with_invariant_sites:
        log.warning("the spectrum's first class dwarfs the rest; it must be the singletons, not the invariant sites")
    elif looks_like_counts or looks_like_proportions:
        log.warning(
            f"the spectrum looks like {'counts' if looks_like_counts else 'proportions'}, but must be SNPs per unit θ, "
            "as 1, 1/2, 1/3, ... are under neutrality; θ is off by whatever factor it is scaled by"
        )


def watched(plan: Plan, batches: Iterable[Batch]) -> Iterator[Batch]:
    """Passes the batches on, and at their end warns of contigs more diverse than any species is."""
    snps, z = np.zeros((2, len(plan.groups), 0))  # by group and contig
    for batch in batches:
        new_contigs = len(plan.genome.names) - snps.shape[1]
        snps, z = (np.pad(sums, [(0, 0), (0, new_contigs)]) for sums in (snps, z))
        for number, cells in enumerate(batch.cells):
            contigs = cells.keys >> SHIFT
            np.add.at(snps[number], contigs, cells.sums["snps"] - cells.sums["false_snps"])
            np.add.at(z[number], contigs, cells.sums["z"])
        yield batch
    is_implausible = (ratio(snps, z) > IMPLAUSIBLE_THETA) & (snps >= FEWEST_SNPS_TO_JUDGE)
    if names := [plan.genome.names[contig] for contig in np.flatnonzero(is_implausible.any(axis=0)).tolist()]:
        log.warning(
            f"θ is over {IMPLAUSIBLE_THETA} on {listed(names)}, which "
            "hardly any species reaches; does the input hold only variable sites there, or uncorrected errors?"
        )


def conclude(plan: Plan, totals: Totals) -> None:
    """Says, once all is counted, what the filters removed and what looks wrong."""
    counts: Counter[str] = Counter()
    for own in totals.inputs:
        counts.update(own)
    _report_variant_filters(counts)
    _report_genotypes(counts)
    for number, group in enumerate(plan.groups):
        name, sums = group.population.name, totals.sums_by_depth(number)
        if not sums["sites"].any():
            cause = _why_empty(group, totals.removed_by(number), counts)
            log.warning(f"population {name!r} has no site that passes the filters{cause}")
        elif not sums["z"].any():
            log.warning(f"no site of population {name!r} {_why_blind(group)}, so θ is NA")
        elif group.population.read_channel is not None:
            _report_collapsed_repeats(group, sums)


def _why_blind(group: Group) -> str:
    if lineages(group.population.designs[0]) < 2:
        return "can show a SNP in its single chromosome copy"
    if group.rule.max_count:
        return "is deep enough to show a SNP, at a threshold no higher than --max-count"
    return "is deep enough to show a SNP"


def _why_empty(group: Group, removed: dict[str, int], counts: Counter[str]) -> str:
    masked, shallow, deep = removed["masks"], removed["min_depth"], removed["max_depth"]
    if masked or shallow or deep:
        limits_hit_calls = group.population.read_channel is None and masked < shallow + deep
        hint = ", which count called copies; see --min-dp and --max-dp" if limits_hit_calls else ""
        return f"; masks removed {masked:,} sites, --min-depth {shallow:,} and --max-depth {deep:,}{hint}"
    skipped = [(count, name) for name, count in counts.items() if name.startswith("reads_") and name != "reads_used"]
    count, name = max(skipped, default=(0, ""))
    return f"; {count:,} reads were skipped as {name.removeprefix('reads_').replace('_', ' ')}" if count else ""


def _report_variant_filters(counts: Counter[str]) -> None:
    for unit, cause, label in (("sites", "filter", "FILTER"), ("genotypes", "dp_gq", "the DP, GQ and FT filters")):
        variant, invariant = (counts[f"{kind}_{unit}_failing_{cause}"] for kind in ("variant", "invariant"))
        if not (variant or invariant):
            continue
        variant_share = variant / max(counts[f"variant_{unit}"], 1)
        invariant_share = invariant / max(counts[f"invariant_{unit}"], 1)
        text = (
            f"{label} removed {variant:,} variant ({variant_share:.1%}) and "
            f"{invariant:,} invariant ({invariant_share:.1%}) {unit}"
        )
        smaller, larger = sorted([variant_share, invariant_share])
        if larger - smaller > 0.05 and larger > 2 * smaller:
            direction = "low" if variant_share > invariant_share else "high"
            log.warning(f"{text}; so one-sided a filter makes θ too {direction} unless those calls are false")
        else:
            log.info(text)


def _report_genotypes(counts: Counter[str]) -> None:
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
    if count := counts["genotypes_with_depth"]:
        mean_depth = counts["genotype_depth_sum"] / count
        if mean_depth < LOW_GENOTYPE_DEPTH:
            log.warning(
                f"the genotypes were called from a mean depth of {mean_depth:.1f}, which misses heterozygotes; "
                "--vcf-mode reads, or the BAM files, are unbiased there"
            )


def _report_collapsed_repeats(group: Group, by_depth: Sums) -> None:
    """Under the model θ does not depend on depth. Reads of several loci stacked on one break that."""
    sites_up_to, words = np.cumsum(by_depth["sites"]), by_depth.words
    for deepest_share in (0.1, 0.03, 0.01):
        cut = int(np.searchsorted(sites_up_to, (1 - deepest_share) * sites_up_to[-1])) + 1
        parts = Sums(BASIC, np.array([words[:cut].sum(axis=0), words[cut:].sum(axis=0), words.sum(axis=0)]))
        _, deep_snps, all_snps = true_snps(parts)
        usual, deep, overall = ratio(true_snps(parts), parts["z"])
        expected_snps = usual * parts["z"][1]
        # Ten Poisson deviations, since linked SNPs scatter more than that model has it.
        is_clear = deep_snps > max(50, expected_snps + 10 * math.sqrt(expected_snps))
        if is_clear and deep > 1.5 * usual > 0 and overall > 1.05 * usual:
            remedy = "--max-depth auto" if group.max_depth is None else "a lower --max-depth"
            log.warning(
                f"in {group.population.name!r}, the {parts['sites'][1] / sites_up_to[-1]:.0%} of sites deeper than "
                f"{least_depths()[cut] - 1} hold {deep_snps / all_snps:.0%} of the SNPs (θ {deep:.3g} against "
                f"{usual:.3g}) and lift θ by {overall / usual - 1:.0%}; they may be collapsed repeats, which {remedy} "
                "leaves out"
            )
            return
