"""Tells a VCF that lists all sites from one that lists only variants.

The functions take the tallies of `VariantReader.take_counts`.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from wattcli.base.errors import InputError, log

_ENOUGH_SITES = 10_000  # to stop reading a file that looks like one of all sites
_FEW_SITES = 100  # below this, shares of sites mean little
_NEARLY_ALL = 0.8
_HALF = 0.5
_GOOD_SHARE = 0.25


@dataclass
class Skim:
    """What a file holds, as far as it was read: its tallies, and some of its sites as (contig, 0-based position)."""

    counts: Counter[str] = field(default_factory=Counter)
    places: list[tuple[str, int]] = field(default_factory=list)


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


def warn_if_scattered(name: str, counts: Mapping[str, int]) -> None:
    """Warn if the input called `name` passes for one of all sites, though few of them are neighbours."""
    sites = count_sites(counts)
    if sites >= _FEW_SITES and counts["sites_next_to_another"] < _GOOD_SHARE * sites:
        log.warning(
            f"{name}: its sites are scattered; if it is a variant-only file whose unused ALT alleles were "
            "trimmed, θ is far too high without --callable or --assume-callable"
        )


def count_sites(counts: Mapping[str, int]) -> int:
    """The sites that have a record."""
    return counts["invariant_sites"] + counts["variant_sites"]


def has_all_sites(counts: Mapping[str, int]) -> bool:
    """Whether nearly all sites are invariant, or nearly all follow one another, or a good share do both.

    A few invariant records do not make an all-sites file, nor do the dense SNPs of a large cohort.
    There must be at least one site.
    """
    sites = count_sites(counts)
    invariant = counts["invariant_sites"] / sites
    adjacent = counts["sites_next_to_another"] / sites
    if sites < _FEW_SITES:
        return invariant >= _GOOD_SHARE or (invariant > 0 and adjacent >= _HALF)
    return max(invariant, adjacent) >= _NEARLY_ALL or min(invariant, adjacent) >= _GOOD_SHARE
