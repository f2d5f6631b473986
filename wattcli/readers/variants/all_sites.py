"""Tells a VCF that lists all sites from one that lists only variants.

The functions take the tallies of `VariantReader.take_counts`.
"""

from collections.abc import Mapping

from wattcli.errors import InputError, log

_ENOUGH_SITES = 10_000  # to stop reading a file that looks like one of all sites
_FEW_SITES = 100  # below this, shares of sites mean little
_NEARLY_ALL = 0.8
_HALF = 0.5
_GOOD_SHARE = 0.25


def has_shown_all_sites(counts: Mapping[str, int]) -> bool:
    """Whether enough has been read to take the file for one of all sites."""
    return _sites(counts) >= _ENOUGH_SITES and _has_all_sites(counts)


def require_all_sites(name: str, counts: Mapping[str, int]) -> None:
    """Check that the input called `name` lists invariant sites too, and warn if its sites are scattered.

    Raises:
        InputError: It has no records, or variants only.
    """
    invariant, sites = counts["invariant_sites"], _sites(counts)
    if not sites:
        raise InputError(f"{name}: there are no records after the header")
    if not _has_all_sites(counts):
        raise InputError(
            f"{name}: it lists variants only ({invariant:,} of {sites:,} sites are invariant), so the number "
            "of sites that were sequenced is unknown; give --callable BED, --assume-callable, or reads with --snps"
        )
    if sites >= _FEW_SITES and counts["sites_next_to_another"] < _GOOD_SHARE * sites:
        log.warning(
            f"{name}: its sites are scattered; if it is a variant-only file whose unused ALT alleles were "
            "trimmed, θ is far too high without --callable or --assume-callable"
        )


def _sites(counts: Mapping[str, int]) -> int:
    return counts["invariant_sites"] + counts["variant_sites"]


def _has_all_sites(counts: Mapping[str, int]) -> bool:
    """Whether nearly all sites are invariant, or nearly all follow one another, or a good share do both.

    A few invariant records do not make an all-sites file, nor do the dense SNPs of a large cohort.
    """
    sites = _sites(counts)
    invariant = counts["invariant_sites"] / sites
    adjacent = counts["sites_next_to_another"] / sites
    if sites < _FEW_SITES:
        return invariant >= _GOOD_SHARE or (invariant > 0 and adjacent >= _HALF)
    return max(invariant, adjacent) >= _NEARLY_ALL or min(invariant, adjacent) >= _GOOD_SHARE
