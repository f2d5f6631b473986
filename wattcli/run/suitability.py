"""Warns where the options and the design do not suit the inputs."""

from collections import Counter
from collections.abc import Sequence

from wattcli.design.study import Study
from wattcli.errors import UsageError, flag, listed, log
from wattcli.options import Options
from wattcli.readers.source import Source

# The options that suit only some formats, by how a message names those.
_FORMAT_OPTIONS = {
    "VCF, BCF": ("vcf_mode", "min_dp", "max_dp", "min_gq", "keep_zero_depth", "skip_mismatched_ad"),
    "BAM, CRAM, SAM": ("skip_flags", "keep_improper_pairs"),
    "BAM, CRAM, SAM, mpileup": ("min_base_quality", "min_mapping_quality"),
    "mpileup": ("phred",),
    "sync": ("sync_counts",),
    "FASTA": ("fasta_contig",),
}


def check_suitability(sources: Sequence[Source], study: Study, options: Options) -> None:
    """Warns of what is probably a mistake. Raises UsageError for what cannot work."""
    has_mix = any(None not in (each.read_channel, each.called_channel) for each in study.populations)
    if options.max_count and options.min_count == "auto" and has_mix:
        raise UsageError("--max-count on a mix of reads and genotypes needs a fixed --min-count")
    used = {name for source in sources for name in source.options_used}
    if "sync_counts" in used and options.sync_counts == "reads" and not any(member.is_pool for member in study.members):
        log.warning("sync files usually hold pools, but no pool size is given; see --pool-size")
    unused = set(options.given()) - used
    for formats, names in _FORMAT_OPTIONS.items():
        for name in names:
            if name in unused:
                log.warning(f"{flag(name)} has no effect: it is for {formats} input")
    if options.error_rate is not None and all(member.called for member in study.members):
        log.warning("--error-rate has no effect: called genotypes and sequences are trusted")
    _check_columns(sources, study, options)


def _check_columns(sources: Sequence[Source], study: Study, options: Options) -> None:
    columns = [column for source in sources for column in source.columns]
    sample_of, copies_of = study.routings[0].sample_indexes.tolist(), study.routings[0].copies.tolist()
    used = [number for number, sample in enumerate(sample_of) if sample >= 0]
    as_reads = [number for number in used if study.uses[number].as_reads]
    as_calls = [number for number in used if not study.uses[number].as_reads and columns[number].data == "variants"]

    files_of = Counter(sample_of[number] for number in as_reads)
    if shared := [sample for sample, files in files_of.items() if files > 1]:
        names, files = [study.members[sample].sample.name for sample in shared], sum(map(files_of.__getitem__, shared))
        log.info(f"the reads of {files} files are added up as the sample(s) {listed(names)}")

    kinds_of_reads = {columns[number].data for number in as_reads}
    if len(kinds_of_reads) > 1 and (options.min_count == "auto" or options.error_rate):
        log.warning("allele depths and raw reads get one error rate, though callers drop most errors")

    short_of_copies = [number for number in as_calls if 0 < (columns[number].ploidy or 0) < copies_of[number]]
    if short_of_copies and not study.karyotypes:
        first, names = short_of_copies[0], [columns[number].name for number in short_of_copies]
        log.warning(
            f"the design gives {listed(names)} more copies ({copies_of[first]}) than the first "
            f"genotypes in {columns[first].path} have ({columns[first].ploidy}); only called copies count"
        )
