"""Checks of the options, the sheets and the inputs' headers."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from wattcli.base.errors import flag, listed
from wattcli.design.matching import Column
from wattcli.design.sample import Sample
from wattcli.design.study import Study
from wattcli.readers.source import Source

# The options that suit only some formats, by how a message names those.
_FORMAT_OPTIONS = {
    "VCF, BCF": (
        "vcf_mode",
        "min_dp",
        "max_dp",
        "min_gq",
        "keep_zero_depth",
        "skip_mismatched_ad",
        "missing_as_reference",
    ),
    "BAM, CRAM, SAM": ("skip_flags", "keep_improper_pairs", "duplicates"),
    "BAM, CRAM, SAM, mpileup, sync, VCF, BCF": ("indel_flank",),
    "BAM, CRAM, SAM, mpileup": ("min_base_quality", "min_mapping_quality"),
    "mpileup": ("phred",),
    "sync": ("sync_counts",),
    "FASTA": ("fasta_contig",),
}


class UsedColumn(NamedTuple):
    """A column whose data count, with the chromosome copies that the design gives it."""

    source: Source
    column: Column
    as_reads: bool
    copies: int


@dataclass(frozen=True)
class Setup:
    """The evidence: a run before it reads any data.

    Attributes:
        sheet: the lines of the sample sheet.
        settings: every option's value, by name.
        given: the names of those that the user chose.
    """

    sources: Sequence[Source]
    study: Study
    sheet: Sequence[Sample]
    settings: Mapping[str, Any]
    given: Collection[str]

    @cached_property
    def columns(self) -> list[UsedColumn]:
        every = [(source, column) for source in self.sources for column in source.columns]
        routing = self.study.routings[0]
        return [
            UsedColumn(source, column, use.as_reads, copies)
            for (source, column), use, copies in zip(every, self.study.uses, routing.copies.tolist(), strict=True)
            if copies >= 0
        ]


def option_without_effect(setup: Setup) -> Iterator[str]:
    unused = set(setup.given).difference(*(source.options_used for source in setup.sources))
    for formats, names in _FORMAT_OPTIONS.items():
        for name in names:
            if name in unused:
                yield f"{flag(name)} has no effect: it is for {formats} input"
    asks_for_auto = "indel_flank" in set(setup.given) - unused and setup.settings["indel_flank"] == "auto"
    if asks_for_auto and all(source.has_variant_records for source in setup.sources):
        yield "--indel-flank auto has no effect: it needs the reads; for VCF, give a number of bases"
    if "error_rate" in setup.given and all(member.called for member in setup.study.members):
        yield "--error-rate has no effect: called genotypes and sequences are trusted"


def reads_without_ends(setup: Setup) -> Iterator[str]:
    asked = [name for name in ("trim", "damage") if setup.settings[name] not in (None, 0, "off")]
    names = dict.fromkeys(each.source.name for each in setup.columns if "trim" not in each.source.options_used)
    if asked and names:
        yield (
            f"{flag(asked[0])} has no effect on {listed(list(names))}: only BAM, CRAM and SAM show where a base lies "
            "in its read; --transversions-only suits any input"
        )


def sheet_overrides_flag(setup: Setup) -> Iterator[str]:
    sequenced = {member.sample.name for member in setup.study.members}
    lines = [line for line in setup.sheet if line.name in sequenced]
    for name in ("ploidy", "pool_size", "inbreeding"):
        value = setup.settings[name]
        differing = [line for line in lines if getattr(line, name) not in (None, value)]
        if value is not None and differing:
            first = differing[0]
            yield (
                f"{flag(name)} {value:g} does not hold for {_names(differing)}: the sheet's {name} column overrides "
                f"it, as with {getattr(first, name):g} in {first.place}; empty those cells, or drop the option"
            )
    for name in ("callable", "assume_callable"):
        differing = [line for line in lines if line.callable not in (None, setup.settings["callable"])]
        if setup.settings[name] and differing:
            yield (
                f"{flag(name)} does not hold for {_names(differing)}: the sheet's callable column overrides it; "
                "to mask sites for all samples, use --include"
            )


def pool_size_passed_over(setup: Setup) -> Iterator[str]:
    size = setup.settings["pool_size"]
    samples = [
        each.sample for each in setup.study.members if each.sample.pool_size is None and each.individuals != size
    ]
    if size is not None and len(samples) == len(setup.study.members):
        yield (
            f"--pool-size {size} has no effect: {_names(samples)} are finished sequences, or the sheet or pedigree "
            "says what they are; give pools the kind 'pool'"
        )


def names_differ_in_case(setup: Setup) -> Iterator[str]:
    study = setup.study
    for first, second in _alike(population.name for population in study.populations):
        yield (
            f"the populations {first!r} and {second!r} differ only in case or spacing, yet get rows of their own; "
            "if they are one, spell them alike in --samples"
        )
    for first, second in _alike(member.sample.name for member in study.members)[:1]:
        yield (
            f"the samples {first!r} and {second!r} differ only in case or spacing, yet count as two; "
            "if they are one, give their files one name in --samples"
        )


def sync_without_pools(setup: Setup) -> Iterator[str]:
    has_sync = any("sync_counts" in source.options_used for source in setup.sources)
    if has_sync and setup.settings["sync_counts"] == "reads" and not any(each.is_pool for each in setup.study.members):
        yield "sync files usually hold pools, but no pool size is given; see --pool-size"


def reads_of_two_kinds(setup: Setup) -> Iterator[str]:
    kinds = {each.column.data for each in setup.columns if each.as_reads}
    if len(kinds) > 1 and (setup.settings["min_count"] == "auto" or setup.settings["error_rate"]):
        yield "allele depths and raw reads get one error rate, though callers drop most errors"


def fewer_copies_than_stated(setup: Setup) -> Iterator[str]:
    calls = [each for each in setup.columns if not each.as_reads and each.column.data == "variants"]
    short = [each for each in calls if 0 < (each.column.ploidy or 0) < each.copies]
    if short and not setup.study.karyotypes:
        first = short[0]
        yield (
            f"the design gives {listed([each.column.name for each in short])} more copies ({first.copies}) than the "
            f"first genotypes in {first.column.path} have ({first.column.ploidy}); only called copies count"
        )


def gatk_reference_depths(setup: Setup) -> Iterator[str]:
    names = dict.fromkeys(
        each.source.name for each in setup.columns if each.as_reads and getattr(each.source, "from_gatk", False)
    )
    if names:
        yield (
            f"{listed(list(names))}: GATK copies the depth of a homozygous-reference genotype from its reference "
            "block's minimum, and drops the other bases there, so these allele depths are not the reads; "
            "use the BAM files, or for individuals --vcf-mode genotypes"
        )


def samples_called_apart(setup: Setup) -> Iterator[str]:
    for source, as_reads in {each.source: each.as_reads for each in setup.columns}.items():
        batch = getattr(source, "called_apart", None)
        if batch and (as_reads or not setup.settings["missing_as_reference"]):
            advice = "use the reads" if as_reads else "if ./. means the reference there, give --missing-as-reference"
            names = listed([source.columns[sample].name for sample in batch.samples])
            yield (
                f"{source.name}: {names} are all missing at {batch.snps_lacked:,} of the first {batch.snps:,} SNPs, "
                "and next to never all homozygous for the reference, as when samples are called apart and merged, "
                f"which makes π, F_ST and spectra wrong; {advice}"
            )


def _names(samples: Iterable[Sample]) -> str:
    return listed(list(dict.fromkeys(sample.name for sample in samples)))


def _alike(names: Iterable[str]) -> list[tuple[str, str]]:
    """Each name that differs only in case, spacing or a final stop from an earlier one, after that one."""

    def plain(name: str) -> str:
        return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold()).rstrip(".,;")

    first_of: dict[str, str] = {}
    pairs = [(first_of.setdefault(plain(name), name), name) for name in names]
    return [(first, name) for first, name in pairs if first != name]


CHECKS = (
    option_without_effect,
    reads_without_ends,
    sheet_overrides_flag,
    pool_size_passed_over,
    names_differ_in_case,
    sync_without_pools,
    reads_of_two_kinds,
    fewer_copies_than_stated,
    gatk_reference_depths,
    samples_called_apart,
)
