"""Checks of what the filters have removed, and of the reads."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from wattcli.base.errors import flag, listed
from wattcli.checks.genotypes import is_merge_of_variants
from wattcli.checks.outcome import Outcome
from wattcli.counting.plan import Group
from wattcli.design.units import lineages

_MOST = 0.5  # the share of the data past which a filter has removed most
_FEWEST_TO_JUDGE = 20  # reads, bases, sites or genotypes, unless all are gone
_NOT_DATA = ("reads_unmapped", "reads_secondary", "reads_supplementary")  # no user expects these to count
_GROUP_PREFIX = "unknown_group:"

_READ_FILTERS = {
    "reads_duplicate": ("are marked as duplicates", "for amplicons or RAD loci, keep them with --skip-flags 0xB04"),
    "reads_not_properly_paired": ("are not properly paired", "--keep-improper-pairs keeps them"),
    "reads_low_mapping_quality": ("have a mapping quality under -q", "a lower -q (--min-mapping-quality) keeps them"),
    "reads_qc_failed": ("are marked as failing QC", "--skip-flags 0xD04 keeps them"),
    "reads_other_flags": ("have a flag of --skip-flags", "give that fewer flags"),
    "reads_without_bases": ("have no bases", "align them again, keeping SEQ"),
}


class Loss(NamedTuple):
    """What one filter has removed from one input, of a `total` of so many `things`."""

    removed: int
    total: int
    things: str
    cause: str
    remedy: str

    @property
    def is_most(self) -> bool:
        can_judge = self.total >= _FEWEST_TO_JUDGE or self.removed == self.total
        return can_judge and self.removed > _MOST * self.total


def _losses(counts: Counter[str]) -> Iterator[Loss]:
    def both_kinds(name: str) -> int:
        return counts[f"variant_{name}"] + counts[f"invariant_{name}"]

    reads = counts["reads_used"] + sum(counts[name] for name in _READ_FILTERS)
    for name, (cause, remedy) in _READ_FILTERS.items():
        yield Loss(counts[name], reads, "reads", cause, remedy)
    low = counts["bases_low_quality"]
    remedy = "a lower -Q (--min-base-quality) keeps them"
    yield Loss(low, low + counts["bases_used"], "bases", "have a quality under -Q", remedy)
    remedy = "bcftools annotate -x FILTER clears it"
    yield Loss(both_kinds("sites_failing_filter"), both_kinds("sites"), "sites", "fail FILTER", remedy)
    called, uncalled = both_kinds("genotypes"), counts["genotypes_without_call"]
    cause = "fail FT, --min-dp, --max-dp or --min-gq"
    yield Loss(both_kinds("genotypes_failing_dp_gq"), called, "genotypes", cause, "loosen those")
    if not is_merge_of_variants(counts):  # which has a check of its own
        cause = "lack a GT" if called else "lack a GT (every GT is missing)"
        remedy = "if the samples were never genotyped, --vcf-mode reads uses their allele depths"
        yield Loss(uncalled, called + uncalled, "genotypes", cause, remedy)


def filter_removes_most(outcome: Outcome) -> Iterator[str]:
    """Each input is judged alone, as one bad library hides among good ones."""
    by_cause: dict[str, list[tuple[str, Loss]]] = {}
    for name, counts in outcome.inputs:
        for loss in _losses(counts):
            if loss.is_most:
                by_cause.setdefault(loss.cause, []).append((name, loss))
    for cause, found in by_cause.items():
        names, losses = zip(*found, strict=True)
        removed, total = sum(loss.removed for loss in losses), sum(loss.total for loss in losses)
        share = f"{removed:,} of {total:,} {losses[0].things} ({removed / total:.0%})"
        yield f"{listed(names)}: {share} {cause}, and so are left out; {losses[0].remedy}"


def depth_limit_removes_most(outcome: Outcome) -> Iterator[str]:
    for limit in ("min_depth", "max_depth"):
        for number, group in enumerate(outcome.plan.groups):
            removed = outcome.totals.removed_by(number)[limit]
            kept = int(outcome.totals.sums_by_depth(number)["sites"].sum())
            if kept and removed > _MOST * (removed + kept) and removed + kept >= _FEWEST_TO_JUDGE:
                called = group.population.read_channel is None
                unit = "called copies; for reads, see --min-dp and --max-dp" if called else "reads"
                yield (
                    f"{flag(limit)} removed {removed:,} of the {removed + kept:,} sites of {group.title}; "
                    f"it is a limit on all the population's {unit}"
                )
                break


def one_sided_filter(outcome: Outcome) -> Iterator[str]:
    for effect in variant_filter_effects(outcome.counts):
        if effect.is_one_sided:
            direction = "low" if effect.variant_share > effect.invariant_share else "high"
            yield f"{effect.text}; so one-sided a filter makes θ too {direction} unless those calls are false"


class FilterEffect(NamedTuple):
    """What a filter of a VCF has removed, in words, and as shares of the variant and the invariant."""

    text: str
    variant_share: float
    invariant_share: float

    @property
    def is_one_sided(self) -> bool:
        smaller, larger = sorted([self.variant_share, self.invariant_share])
        return larger - smaller > 0.05 and larger > 2 * smaller


def variant_filter_effects(counts: Counter[str]) -> Iterator[FilterEffect]:
    """The effect of FILTER, and that of the filters for genotypes, where they have any."""
    for unit, cause, label in (("sites", "filter", "FILTER"), ("genotypes", "dp_gq", "the DP, GQ and FT filters")):
        variant, invariant = (counts[f"{kind}_{unit}_failing_{cause}"] for kind in ("variant", "invariant"))
        if variant or invariant:
            variant_share = variant / max(counts[f"variant_{unit}"], 1)
            invariant_share = invariant / max(counts[f"invariant_{unit}"], 1)
            text = (
                f"{label} removed {variant:,} variant ({variant_share:.1%}) and "
                f"{invariant:,} invariant ({invariant_share:.1%}) {unit}"
            )
            yield FilterEffect(text, variant_share, invariant_share)


def read_groups_not_in_header(outcome: Outcome) -> Iterator[str]:
    """One unknown group is only the file's one sample. Several may be several samples."""
    for name, counts in outcome.inputs:
        groups = sorted(key.removeprefix(_GROUP_PREFIX) for key in counts if key.startswith(_GROUP_PREFIX))
        reads = counts["reads_in_unknown_group"]
        if len(groups) > 1 or 0 < reads < counts["reads_used"]:
            yield (
                f"{name}: {reads:,} reads carry read groups that the header lacks ({listed(groups)}), and count as the "
                "file's one sample; if they are several, add their @RG lines with samtools reheader"
            )


def no_usable_sites(outcome: Outcome) -> Iterator[str]:
    for number, group in enumerate(outcome.plan.groups):
        sums = outcome.totals.sums_by_depth(number)
        if not sums["sites"].any():
            cause = _why_empty(group, outcome.totals.removed_by(number), outcome.counts)
            yield f"population {group.title} has no site that passes the filters{cause}"
        elif outcome.compares and lineages(group.population.designs[0]) < 2:
            continue  # one sequence is a usual outgroup
        elif not sums["z"].any():
            yield f"no site of population {group.title} {_why_blind(group)}, so θ is NA"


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


CHECKS = (filter_removes_most, depth_limit_removes_most, one_sided_filter, read_groups_not_in_header, no_usable_sites)
