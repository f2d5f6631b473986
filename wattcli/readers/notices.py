"""Tells the user of the records, alleles and reads that the readers could not take as they stand."""

import logging
from collections.abc import Mapping
from typing import NamedTuple

from wattcli.errors import log

_NOTABLE_SHARE = 0.01


class _Notice(NamedTuple):
    """What to say of one of the readers' counts.

    It is a warning if the count is a notable share of the one named `against`, or if there is no such name.
    """

    count: str
    text: str  # follows the number
    against: str | None = None


_NOTICES = (
    _Notice(
        "records_with_allele_codes",
        "records have codes for alleles, such as 0/1, 1/2 or A/B; each is taken for a SNP",
    ),
    _Notice(
        "records_with_indel_codes",
        "records have the alleles I and D; like other indels, they are sites but no SNPs",
        "variant_sites",
    ),
    _Notice(
        "records_with_unknown_alleles",
        "records have samples with an allele that names no base, such as N, - or <NON_REF>; those copies count as "
        "missing, so a SNP among them is lost",
        "variant_sites",
    ),
    _Notice(
        "records_with_structural_alleles",
        "records are structural variants other than deletions of a given length; their carriers count as missing "
        "at the first base only",
        "variant_sites",
    ),
    _Notice("records_without_gt", "records have no GT; their sites count as missing", "variant_sites"),
    _Notice(
        "records_outside_contig",
        "records have POS 0 or lie one past their contig's end, and were left out; positions start at 1",
        "variant_sites",
    ),
    _Notice(
        "genotypes_contradicted",
        "genotypes count as missing because the records of one position give them more alleles than they have copies",
        "variant_genotypes",
    ),
    _Notice(
        "genotypes_at_zero_quality",
        "genotypes with GQ 0 and no depth rest on nothing, and count as missing; --keep-zero-depth keeps them",
        "invariant_genotypes",
    ),
    _Notice(
        "genotypes_without_dp_gq",
        "genotypes passed --min-dp, --max-dp or --min-gq only because they lack the field",
        "invariant_genotypes",
    ),
)


def report_oddities(counts: Mapping[str, int]) -> None:
    """Logs a line for each kind of oddity in `counts`, the sum of all readers' `take_counts()`."""
    for notice in _NOTICES:
        if count := counts.get(notice.count):
            is_notable = notice.against is None or count >= _NOTABLE_SHARE * counts.get(notice.against, 0)
            log.log(logging.WARNING if is_notable else logging.INFO, f"{count:,} {notice.text}")
    if count := counts.get("genotypes_taken_as_reference"):
        log.info(f"--missing-as-reference made {count:,} missing genotypes, or parts of them, the reference allele")
