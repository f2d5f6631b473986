"""Tells a VCF that lists all sites from one that lists only variants.

The functions take the tallies of `VariantReader.take_counts`.
"""

from collections.abc import Mapping

from wattcli.base.errors import InputError, log

_ENOUGH_SITES = 10_000  # to stop reading a file that looks like one of all sites
_FEW_SITES = 100  # below this, shares of sites mean little
_NEARLY_ALL = 0.8
_HALF = 0.5
_GOOD_SHARE = 0.25
_DENSE = 0.4  # of the sites follow another. The SNPs of all but the largest cohorts lie further apart.


def has_shown_all_sites(counts: Mapping[str, int]) -> bool:
    """Whether enough has been read to take the file for one of all sites."""
    return count_sites(counts) >= _ENOUGH_SITES and has_all_sites(counts)


def variants_only(name: str, counts: Mapping[str, int]) -> InputError:
    """The error for the input called `name` lacking the invariant sites."""
    return InputError(
        f"{name}: it lists variants only ({counts['invariant_sites']:,} of {count_sites(counts):,} sites are "
        "invariant), so the number of sites that were sequenced is unknown; give --callable BED, --assume-callable, "
        "or reads with --snps"
    )


def warn_if_doubtful(name: str, counts: Mapping[str, int]) -> None:
    """Warn if the input called `name` passes for one of all sites, but could also be cut from one of variants."""
    sites = count_sites(counts)
    if not _has_invariant_records(counts):
        log.warning(
            f"{name}: its records are dense and most name an ALT that no sample has, so it counts as listing all "
            "sites; if it is cut from a large cohort's variants, θ is too high without --callable or --assume-callable"
        )
    elif sites >= _FEW_SITES and counts["sites_next_to_another"] < _GOOD_SHARE * sites:
        log.warning(
            f"{name}: its sites are scattered; if it is a variant-only file whose unused ALT alleles were "
            "trimmed, θ is far too high without --callable or --assume-callable"
        )


def count_sites(counts: Mapping[str, int]) -> int:
    """The sites that have a record."""
    return counts["invariant_sites"] + counts["variant_sites"]


def is_dense(counts: Mapping[str, int]) -> bool:
    """Whether there are sites, and many of them follow another."""
    return counts["sites_next_to_another"] > _DENSE * count_sites(counts)


def has_all_sites(counts: Mapping[str, int]) -> bool:
    """Whether the records cover the invariant sites too. There must be at least one site.

    Simulators name an ALT at every site. So does a part of a cohort's samples, but there the sites are scattered.
    """
    without_variant = counts["invariant_sites"] + counts.get("sites_with_unused_alt", 0)
    return _has_invariant_records(counts) or (is_dense(counts) and without_variant > _HALF * count_sites(counts))


def _has_invariant_records(counts: Mapping[str, int]) -> bool:
    """Whether nearly all sites lack an ALT, or nearly all follow one another, or a good share do both.

    A few invariant records do not make an all-sites file, nor do the dense SNPs of a large cohort.
    """
    sites = count_sites(counts)
    invariant = counts["invariant_sites"] / sites
    adjacent = counts["sites_next_to_another"] / sites
    if sites < _FEW_SITES:
        return invariant >= _GOOD_SHARE or (invariant > 0 and adjacent >= _HALF)
    return max(invariant, adjacent) >= _NEARLY_ALL or min(invariant, adjacent) >= _GOOD_SHARE
