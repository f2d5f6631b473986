"""Holds the options and the design against the inputs."""

from collections import Counter
from collections.abc import Sequence

from wattcli.base.errors import UsageError, listed, log
from wattcli.base.findings import Finding, findings
from wattcli.checks import indels, setup, shares
from wattcli.counting.plan import Group
from wattcli.design.study import Study
from wattcli.readers.source import Source
from wattcli.run.files import Sheets
from wattcli.sampling.sampler import PilotSample
from wattcli.settings import RuleSettings, Settings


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


def setup_findings(sources: Sequence[Source], study: Study, sheets: Sheets, settings: Settings) -> list[Finding]:
    """What is probably a mistake in the options or the sheets."""
    return findings(setup.CHECKS, setup.Setup(sources, study, sheets.samples, settings.recorded, settings.given))


def pilot_findings(
    study: Study, groups: Sequence[Group], sample: PilotSample, settings: Settings
) -> dict[str, list[Finding]]:
    """What the checks find in the pilot's `sample` of each population's sites at its usual ploidies, by its name."""
    group_of = {group.population.name: group for group in groups}
    by_population = {}
    for number, population in enumerate(study.populations):
        if (sites := sample.sites.get((number, 0))) is None:
            continue
        found = []
        if population.read_channel is not None:
            members = [study.members[index] for index in population.sample_indexes]
            found += findings(shares.CHECKS, shares.Reads(population.name, members, sites))
        if len(sample.indels) and not settings.reader.indel_flank:
            evidence = indels.Indels(group_of[population.name], sites, sample.indels)
            found += findings([indels.indels_lift_theta], evidence)
        if found:
            by_population[population.name] = found
    return by_population
