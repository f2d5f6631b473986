"""Warns where the options and the design do not fit the inputs."""

from collections import Counter
from collections.abc import Sequence

from wattcli.design.study import Study
from wattcli.errors import UsageError, flag, listed, log
from wattcli.options import Options
from wattcli.readers.source import Source


def check_fit(sources: Sequence[Source], study: Study, options: Options) -> None:
    mixed = any(None not in (p.read_channel, p.called_channel) for p in study.populations)
    if options.max_count and options.min_count == "auto" and mixed:
        raise UsageError("--max-count on a mix of reads and genotypes needs a fixed --min-count")
    formats = {source.format for source in sources}
    if "sync" in formats and options.sync_counts == "reads" and not any(m.is_pool for m in study.members):
        log.warning("sync files usually hold pools, but no pool size is given; see --pool-size")
    applies_to = {
        ("VCF", "BCF"): ("vcf_mode", "min_dp", "max_dp", "min_gq", "keep_zero_depth", "skip_mismatched_ad"),
        ("BAM", "CRAM", "SAM"): ("skip_flags", "keep_improper_pairs"),
        ("BAM", "CRAM", "SAM", "mpileup"): ("min_base_quality", "min_mapping_quality"),
        ("mpileup",): ("phred",),
        ("sync",): ("sync_counts",),
        ("FASTA",): ("fasta_contig",),
    }
    for wanted, names in applies_to.items():
        for name in names:
            if name in options.given() and formats.isdisjoint(wanted):
                log.warning(f"{flag(name)} has no effect: it is for {', '.join(wanted)} input")
    if options.error_rate is not None and all(member.called for member in study.members):
        log.warning("--error-rate has no effect: called genotypes and sequences are trusted")
    _check_columns(sources, study, options)


def _check_columns(sources: Sequence[Source], study: Study, options: Options) -> None:
    columns = [column for source in sources for column in source.columns]
    rows, copies = study.routings[0].sample_indexes.tolist(), study.routings[0].copies.tolist()
    used = [each for each in zip(columns, study.uses, rows, copies, strict=True) if each[2] >= 0]
    reads = [(column, row) for column, use, row, _ in used if use.as_reads]
    if shared := [(row, files) for row, files in Counter(row for _, row in reads).items() if files > 1]:
        names, files = [study.members[row].sample.name for row, _ in shared], sum(files for _, files in shared)
        log.info(f"the reads of {files} files are added up as the sample(s) {listed(names)}")
    if len({column.data for column, _ in reads}) > 1 and (options.min_count == "auto" or options.error_rate):
        log.warning("allele depths and raw reads get one error rate, though callers drop most errors")
    fewer = [
        (column, copies)
        for column, use, _, copies in used
        if column.data == "variants" and not use.as_reads and column.ploidy and column.ploidy < copies
    ]
    if fewer and not study.karyotypes:
        column, copies = fewer[0]
        log.warning(
            f"the design gives {listed([column.name for column, _ in fewer])} more copies ({copies}) than the first "
            f"genotypes in {column.path} have ({column.ploidy}); only called copies count"
        )
