"""What a run did, as a paragraph for the methods of a paper."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from wattcli.analyses.analysis import Analysis
from wattcli.artefacts.collectors import masked_sites, sites_with_data
from wattcli.base.errors import value_range
from wattcli.base.version import __version__
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals

_CITATION = "Ferretti and Ramos-Onsins (2015), Theoretical Population Biology, doi:10.1016/j.tpb.2015.01.001"
_FORMATS_WITH_QUALITIES = {"BAM", "CRAM", "SAM", "mpileup"}
_MASK_NAMES = {"repeats": "collapsed repeats, by their depth", "misalignment": "misaligned"}
_SITE_OPTIONS = {
    "include": "Only the sites in {} were used.",
    "exclude": "The sites in {} were left out.",
    "callable": "Sites in {} without a record were taken as invariant.",
    "assume_callable": "Every site without a record was taken as invariant.",
    "snps": "Only the sites in {} could be SNPs.",
    "min_dp": "Genotypes of depth under {} were taken as missing.",
    "max_dp": "Genotypes of depth over {} were taken as missing.",
    "min_gq": "Genotypes of GQ under {} were taken as missing.",
    "missing_as_reference": "Missing genotypes were taken as the reference.",
    "indel_flank": "Sites within {} bp of an indel were left out.",
    "annotation": "Coding sites were classed by their degeneracy from {}.",
    "outgroup": "Ancestral bases were taken from {}.",
    "transversions_only": "Only transversions were counted.",
    "max_count": "SNPs whose second base was seen more than {} times were left out.",
}


def methods_paragraph(analysis: Analysis, plan: Plan, totals: Totals, min_counts: Sequence[int]) -> str:
    """The paragraph. `min_counts` are the thresholds of a SNP that the run's depths called for."""
    description = plan.description
    formats = Counter(each["format"] for each in description.inputs)
    files = " and ".join(f"{count:,} {name} file{'s' * (count > 1)}" for name, count in formats.items())
    sentences = [
        f"We analysed {files} ({description.design}) with wattcli {__version__}, which implements the method of "
        f"{_CITATION}.",
        *_of_reads(plan),
        *_of_sites(plan, totals),
        *_of_model(plan, min_counts),
        analysis.method(plan),
        *_of_rows(plan),
    ]
    return " ".join(filter(None, sentences))


def _of_reads(plan: Plan) -> Iterator[str]:
    description, settings = plan.description, plan.description.settings
    formats = {each["format"] for each in description.inputs}
    if formats & _FORMATS_WITH_QUALITIES:
        reads = f" in reads of mapping quality {settings['min_mapping_quality']} or more" * (formats != {"mpileup"})
        yield f"We used bases of quality {settings['min_base_quality']} or more{reads}."
    duplicates = description.model.duplicates or {}
    if dropped := sum(each.dropped for each in duplicates.values()):
        yield f"Unmarked duplicates, told by the ends of their reads, were dropped in {_samples(dropped)}."
    trims = [max(sample["damage"]["trim"]) for sample in description.samples if _is_damaged(sample)]
    if any(trims):
        yield f"Up to {max(trims)} bases were ignored at the ends of deaminated reads, in {_samples(len(trims))}."
    if trim := settings.get("trim"):
        yield f"At least {trim} bases were ignored at each end of every read."


def _of_sites(plan: Plan, totals: Totals) -> Iterator[str]:
    settings, numbers = plan.description.settings, range(len(plan.groups))
    if settings["region"]:
        yield f"The analysis was limited to {', '.join(settings['region'])}."
    for name, sentence in _SITE_OPTIONS.items():
        if settings.get(name) and settings[name] != "auto":
            yield sentence.format(settings[name])
    masked: Counter[str] = Counter()
    for number in numbers:
        masked.update(masked_sites(totals, number))
    all_sites = sum(sites_with_data(totals, number) for number in numbers)
    if masked:
        shares = (f"{sites / all_sites:.1%} as {_MASK_NAMES[name]}" for name, sites in masked.items())
        yield f"Of the sites with data, we masked {', and '.join(shares)}."
    if least := plan.groups[0].min_depth:
        yield f"A site needed a total depth of at least {least:,} in its population."
    if limits := [group.max_depth for group in plan.groups if group.max_depth]:
        yield f"Sites deeper than {value_range(limits, ',')} were left out."


def _of_model(plan: Plan, min_counts: Sequence[int]) -> Iterator[str]:
    with_reads = [group for group in plan.groups if group.population.read_channel is not None]
    if not with_reads and max(min_counts) == 1:
        yield "A site was a SNP if it had two alleles among the called copies."
    else:
        by_depth = ", depending on the depth" * (len(set(min_counts)) > 1)
        times = value_range(min_counts, ",")
        yield f"A site was a SNP if its second commonest base was seen at least {times} times{by_depth}."
    if rates := [group.rule.error_rate for group in with_reads if group.rule.error_rate]:
        source = "estimated from the data" if plan.description.error_rate_source == "estimated" else "assumed"
        rate = value_range(rates, ".2g")
        yield f"Sequencing errors were allowed for, at a rate of {rate} per base that was {source}."
    learned = {group.population.name for group in plan.groups if group.learned_spectrum}
    populations = len(plan.population_groups)
    if learned:
        where = f" in {len(learned)} of {populations} populations, and neutral in the rest" * (
            len(learned) < populations
        )
        yield f"The genome's site frequency spectrum was learned from the data{where}."
    elif any(group.spectrum for group in plan.groups):
        yield f"The site frequency spectrum was taken from {plan.description.settings['sfs']}."
    elif with_reads:
        yield "The genome's site frequency spectrum was taken to be the neutral one."


def _of_rows(plan: Plan) -> Iterator[str]:
    layout = plan.layout
    if layout.by == "window":
        step = f", {layout.step:,} bp apart" * (layout.step != layout.window)
        yield f"Estimates are for windows of {layout.window:,} bp{step}."
    elif layout.by == "sites":
        yield f"Estimates are for windows of {layout.window:,} usable sites."
    elif layout.by == "regions":
        yield f"Estimates are for the features of {plan.description.settings['regions']}."
    if "ci" in plan.column_options:
        yield f"Jackknife intervals are at 95%, over blocks of at least {layout.section_length:,} bp."


def _is_damaged(sample: dict[str, Any]) -> bool:
    return "damage" in sample and sample["damage"]["verdict"] == "damaged"


def _samples(count: int) -> str:
    return f"{count:,} sample{'s' * (count > 1)}"
