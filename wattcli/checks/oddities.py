"""The records, alleles and reads that the readers could not take as they stand. All are told; many are a warning."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from wattcli.checks.outcome import Outcome

_NOTABLE_SHARE = 0.01


class _Oddity(NamedTuple):
    """What to say of one of the readers' counts."""

    name: str
    text: str  # follows the number
    among: tuple[str, ...] = ()  # the counts of which it must be a notable share, to be worth a warning


_VARIANTS = ("variant_sites",)
_GENOTYPES = ("variant_genotypes", "invariant_genotypes")
_ODDITIES = (
    _Oddity(
        "records_with_allele_codes",
        "record(s) have codes for alleles, such as 0/1, 1/2 or A/B; each code is taken for a base",
    ),
    _Oddity(
        "records_with_indel_codes",
        "record(s) have the alleles I and D; like other indels, they are sites but no SNPs",
        _VARIANTS,
    ),
    _Oddity(
        "records_with_unknown_alleles",
        "record(s) have samples with an allele that names no base, such as N, - or <NON_REF>; those copies count as "
        "missing, so a SNP among them is lost",
        _VARIANTS,
    ),
    _Oddity(
        "records_with_structural_alleles",
        "record(s) are structural variants other than deletions of a given length; their carriers count as missing "
        "at one base at most",
        _VARIANTS,
    ),
    _Oddity("records_without_gt", "record(s) have no GT; their sites count as missing", _VARIANTS),
    _Oddity(
        "records_outside_contig",
        "record(s) have POS 0 or lie one past their contig's end, and were left out; positions start at 1",
        _VARIANTS,
    ),
    _Oddity(
        "sites_with_mismatched_ad",
        "sites were left out because their allele depths do not match their alleles; most such sites are SNPs, so "
        "that lowers θ",
    ),
    _Oddity(
        "genotypes_contradicted",
        "genotype(s) count as missing because the records of one position give them more alleles than they have copies",
        ("variant_genotypes",),
    ),
    _Oddity(
        "genotypes_at_zero_quality",
        "genotype(s) with GQ 0 and no depth rest on nothing, and count as missing; --keep-zero-depth keeps them",
        _GENOTYPES,
    ),
    _Oddity(
        "genotypes_without_dp_gq",
        "genotype(s) passed --min-dp, --max-dp or --min-gq only because they lack the field",
        _GENOTYPES,
    ),
    _Oddity(
        "reads_cut_at_contig_end",
        "read(s) run past their contig's end, and those bases were left out; on a circular contig they do not wrap",
        ("reads_used",),
    ),
    _Oddity(
        "reads_without_bases",
        "mapped read(s) lack SEQ or CIGAR, and were left out",
        ("reads_used",),
    ),
    _Oddity(
        "bases_like_unknown_reference",
        "base(s) of a pileup match a reference base that is not A, C, G or T, and were left out",
        ("bases_used",),
    ),
)


def _messages(counts: Counter[str], notable: bool) -> Iterator[str]:
    for oddity in _ODDITIES:
        count = counts[oddity.name]
        is_notable = count >= _NOTABLE_SHARE * sum(counts[name] for name in oddity.among)
        if count and is_notable == notable:
            yield f"{count:,} {oddity.text}"


def rare_oddities(outcome: Outcome) -> Iterator[str]:
    """What to tell of those too few to move an estimate."""
    return _messages(outcome.counts, notable=False)


def odd_records(outcome: Outcome) -> Iterator[str]:
    return _messages(outcome.counts, notable=True)


CHECKS = (odd_records,)
