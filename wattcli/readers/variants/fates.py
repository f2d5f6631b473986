"""What became of a VCF's genotypes, by the names that the summary uses."""

from collections import Counter
from collections.abc import Mapping

# The kernel's own tallies, in the order of its enum `Fate`.
FATE_NAMES = (
    "called",
    "dropped",
    "untested",
    "heterozygous",
    "homozygous_other",
    "haploid",
    "of_reads",
    "haploid_other",
    "with_depth",
    "depth_sum",
    "not_called",
    "taken_as_reference",
    "zero_depth",
    "zero_quality",
    "heterozygous_haploid",
    "unnamed_reads",
)


def named_fates(invariant: Mapping[str, int], snp: Mapping[str, int], other: Mapping[str, int]) -> dict[str, int]:
    """The counts for the summary, from the kernel's tallies at invariant sites, at SNPs and at other variants."""
    variant = Counter(snp) + Counter(other)
    anywhere = variant + Counter(invariant)
    not_reference = snp["heterozygous"] + snp["homozygous_other"] + snp["haploid"]
    always = {
        "invariant_genotypes": invariant["called"],
        "variant_genotypes": variant["called"],
        "invariant_genotypes_failing_dp_gq": invariant["dropped"],
        "variant_genotypes_failing_dp_gq": variant["dropped"],
        "genotypes_at_zero_depth": anywhere["zero_depth"],
        "heterozygous_haploid_genotypes": anywhere["heterozygous_haploid"],
        "genotype_depth_sum": anywhere["depth_sum"],
        "genotypes_with_depth": anywhere["with_depth"],
        "unnamed_allele_reads": anywhere["unnamed_reads"],
    }
    if_any = {
        "genotypes_without_call": anywhere["not_called"],
        "genotypes_taken_as_reference": anywhere["taken_as_reference"],
        "genotypes_at_zero_quality": anywhere["zero_quality"],
        "genotypes_without_dp_gq": anywhere["untested"],
        "snp_genotypes_heterozygous": snp["heterozygous"],
        "snp_genotypes_homozygous_reference": snp["called"] - snp["dropped"] - snp["of_reads"] - not_reference,
        "snp_genotypes_homozygous_other": snp["homozygous_other"],
        "snp_genotypes_haploid": snp["haploid"],
        "snp_genotypes_haploid_other": snp["haploid_other"],
        "snp_genotypes_missing": snp["not_called"],
    }
    return always | {name: count for name, count in if_any.items() if count}
