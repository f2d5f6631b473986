"""Checks of called genotypes."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from wattcli.base.errors import listed
from wattcli.checks.outcome import Outcome
from wattcli.counting.called_alleles import EXPECTED_HETEROZYGOTES, UNITS, snps_by_minor_count

_FEWEST_GENOTYPES = 20  # that must be expected or seen before their lack means anything
_FEWEST_SNPS = 50
_FEW_HETEROZYGOTES = 0.25  # of those expected. Demes taken for one population leave more, up to an F_ST of 0.75.
_HARDLY_ANY = 0.01
_COMMON = 0.25  # missing genotypes per called one. A merge of two neutral samples has 0.5 or more.
_FEWEST_IN_A_MERGE = 5  # missing genotypes, and called ones
_LOW_DEPTH = 10
_FEWEST_POLYPLOIDS = 3
_MANY_FIXED = 0.3  # of the SNPs; a neutral sample of three tetraploids has 0.06 at that count


def _with_two_copies(counts: Counter[str]) -> int:
    """The genotypes at SNP records that have at least two called copies."""
    return sum(counts[f"snp_genotypes_{kind}"] for kind in ("heterozygous", "homozygous_reference", "homozygous_other"))


def _outbred_share(outcome: Outcome) -> float:
    """The share of the called copies that the design lets pair at random. Parents may be kin, so children give 0."""
    samples = [each for each in outcome.plan.description.samples if each["data"] == "genotypes"]
    free = [each for each in samples if each["ploidy"] > 1 and not (each["mother"] or each["father"])]
    outbred = sum(each["copies"] * (1 - each["inbreeding"]) for each in free)
    return outbred / sum(each["copies"] for each in samples) if outbred else 0.0


def _lacks_heterozygotes(outcome: Outcome) -> bool:
    counts = outcome.counts
    paired, heterozygous = _with_two_copies(counts), counts["snp_genotypes_heterozygous"]
    only_vcf = all(each["format"] in ("VCF", "BCF") for each in outcome.plan.description.inputs)
    if not (paired and only_vcf):
        return False
    share = _outbred_share(outcome) * 2 * paired / (2 * paired + counts["snp_genotypes_haploid"])
    expected = share * outcome.totals.called_alleles[EXPECTED_HETEROZYGOTES] / UNITS
    if expected >= _FEWEST_GENOTYPES:
        return heterozygous < _FEW_HETEROZYGOTES * expected
    # A sample on its own shows no SNP at all if its calls are all homozygous.
    differs_from_reference = share * counts["snp_genotypes_homozygous_other"] >= _FEWEST_SNPS
    return differs_from_reference and not heterozygous and not outcome.plan.karyotypes


def no_heterozygotes(outcome: Outcome) -> Iterator[str]:
    if _lacks_heterozygotes(outcome):
        heterozygous = outcome.counts["snp_genotypes_heterozygous"]
        seen = f"only {heterozygous:,} heterozygotes" if heterozygous else "no heterozygote"
        is_alone = len(outcome.plan.description.samples) == 1
        unless = ", unless the data are one run of homozygosity" if is_alone else ""
        yield (
            f"{seen} among {_with_two_copies(outcome.counts):,} genotypes at SNPs, so θ is too low{unless}; "
            "for haploids give --ploidy 1, and for inbred lines --inbreeding"
        )


def no_rare_alleles(outcome: Outcome) -> Iterator[str]:
    """No history leaves a sample without rare alleles. An alignment is one genealogy, which can, by chance."""
    description = outcome.plan.description
    by_count = snps_by_minor_count(outcome.totals.called_alleles)
    by_count[0] = 0  # SNPs that only reads show
    snps = int(by_count.sum())
    if snps < _FEWEST_SNPS or any(each["format"] == "FASTA" for each in description.inputs):
        return
    least = int(np.argmax(np.cumsum(by_count) > _HARDLY_ANY * snps))
    # A filter by frequency cuts at a lower count where genotypes are missing. From the plateau on, it cuts nothing.
    nearby = by_count[least : 2 * least + 1]
    complete_from = least + int(np.argmax(nearby >= nearby.max() / 2))
    comes_in_pairs = _outbred_share(outcome) < 1 and any(each["ploidy"] > 1 for each in description.samples)
    rarest_possible = 2 if comes_in_pairs or _lacks_heterozygotes(outcome) else 1
    if least > max(rarest_possible, outcome.plan.groups[0].rule.min_count or 1):
        rare = int(by_count[:least].sum())
        seen = f"only {rare:,} of {snps:,} SNPs have a" if rare else f"none of {snps:,} SNPs has a"
        yield (
            f"{seen} minor count under {least}, as after a filter on allele frequency, so θ is too low; "
            f"use the unfiltered calls, or give --min-count {complete_from}"
        )


def fixed_heterozygosity(outcome: Outcome) -> Iterator[str]:
    """A difference between subgenomes is in two copies of every sample. Few true SNPs have just that count."""
    samples = [each for each in outcome.plan.description.samples if each["data"] == "genotypes"]
    by_count = snps_by_minor_count(outcome.totals.called_alleles)
    if not _FEWEST_POLYPLOIDS <= len(samples) < len(by_count) // 2 or any(each["ploidy"] < 4 for each in samples):
        return
    snps, in_two_copies = int(by_count[1:].sum()), int(by_count[2 * len(samples)])
    are_heterozygous = outcome.counts["snp_genotypes_heterozygous"] >= in_two_copies * len(samples)  # unlike two demes
    if snps >= _FEWEST_SNPS and in_two_copies > _MANY_FIXED * snps and are_heterozygous:
        yield (
            f"{in_two_copies / snps:.0%} of the SNPs have two copies per sample, as in allopolyploids; θ then counts "
            "the differences between subgenomes and is far too high, so map to a reference that holds all subgenomes, "
            "and study each at its own ploidy"
        )


def is_merge_of_variants(counts: Counter[str]) -> bool:
    """Whether an input with these figures has missing genotypes where it should have those of the reference."""
    missing, haploid = counts["snp_genotypes_missing"], counts["snp_genotypes_haploid"]
    called = _with_two_copies(counts) + haploid
    reference = counts["snp_genotypes_homozygous_reference"] + haploid - counts["snp_genotypes_haploid_other"]
    is_common = min(missing, called) >= _FEWEST_IN_A_MERGE and missing >= _COMMON * called
    return is_common and reference <= _HARDLY_ANY * missing


def no_reference_genotypes(outcome: Outcome) -> Iterator[str]:
    if outcome.plan.description.settings.get("missing_as_reference"):
        return
    if merged := [(name, counts) for name, counts in outcome.inputs if is_merge_of_variants(counts)]:
        missing = sum(counts["snp_genotypes_missing"] for _, counts in merged)
        yield (
            f"{listed([name for name, _ in merged])}: at SNPs, {missing:,} genotypes are missing and next to none is "
            "homozygous for the reference, as when files of variants only are merged, which makes every statistic "
            "wrong; if ./. means the reference there, give --missing-as-reference"
        )


def heterozygous_haploids(outcome: Outcome) -> Iterator[str]:
    if count := outcome.counts["heterozygous_haploid_genotypes"]:
        yield f"{count:,} heterozygous calls of haploid samples count as missing; for diploids, give --ploidy 2"


def shallow_genotypes(outcome: Outcome) -> Iterator[str]:
    if count := outcome.counts["genotypes_with_depth"]:
        mean_depth = outcome.counts["genotype_depth_sum"] / count
        if mean_depth < _LOW_DEPTH:
            yield (
                f"the genotypes were called from a mean depth of {mean_depth:.1f}, which misses heterozygotes; "
                "--vcf-mode reads, or the BAM files, are unbiased there"
            )


def unnamed_alleles(outcome: Outcome) -> Iterator[str]:
    if count := outcome.counts["unnamed_allele_reads"]:
        yield (
            f"{count:,} reads differ from the reference at sites without an ALT, so their bases are unknown and the "
            "SNPs among them are lost, which makes θ too low; use the pileup or sync file that the VCF was made from"
        )


CHECKS = (
    no_heterozygotes,
    no_rare_alleles,
    fixed_heterozygosity,
    no_reference_genotypes,
    heterozygous_haploids,
    shallow_genotypes,
    unnamed_alleles,
)
