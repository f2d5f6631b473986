"""Holds the options and the design against the inputs."""

from collections import Counter

from wattcli.base.errors import UsageError, listed, log
from wattcli.design.study import Study
from wattcli.settings import RuleSettings


def check_suitability(study: Study, rule: RuleSettings) -> None:
    """Raises UsageError for what cannot work, and says which samples have reads in several files."""
    has_mix = any(None not in (each.read_channel, each.called_channel) for each in study.populations)
    if rule.max_count and rule.min_count is None and has_mix:
        raise UsageError("--max-count on a mix of reads and genotypes needs a fixed --min-count")
    samples = study.routings[0].sample_indexes.tolist()
    files_of = Counter(sample for sample, use in zip(samples, study.uses, strict=True) if sample >= 0 and use.as_reads)
    if shared := [sample for sample, files in files_of.items() if files > 1]:
        names, files = [study.members[sample].sample.name for sample in shared], sum(map(files_of.__getitem__, shared))
        log.info(f"the reads of {files} files are added up as the sample(s) {listed(names)}")
