"""The run's summary, as data for JSON."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from wattcli.analyses.analysis import Analysis
from wattcli.artefacts.collectors import masked_sites
from wattcli.artefacts.repeats.effect import repeat_effect, repeat_summary
from wattcli.artefacts.repeats.totals import RepeatTotals
from wattcli.base.version import __version__
from wattcli.counting.plan import Group, Plan
from wattcli.counting.totals import Totals, least_depths
from wattcli.design.units import lineages
from wattcli.model.model import model_to_json
from wattcli.theory import spectrum
from wattcli.writers.methods import methods_paragraph

_BOOKKEEPING = ("genotype_depth_sum", "genotypes_with_depth", "sites_next_to_another")


def summarise(analysis: Analysis, plan: Plan, totals: Totals) -> dict[str, Any]:
    """What --summary writes. docs/output.md describes it."""
    description = plan.description
    populations = [_population(plan, totals, number) for number in range(len(plan.groups))]
    sites: Counter[str] = Counter()
    for population in populations:  # each of its site classes
        sites[population["name"]] += population["n_sites"]
    figures = [
        {name: count for name, count in sorted(own.items()) if name not in _BOOKKEEPING} for own in totals.inputs
    ]
    with_reads = [group for group in plan.groups if group.population.read_channel is not None]
    overall: Counter[str] = Counter()
    for own in figures:
        overall.update(own)
    min_counts = [step["min_count"] for population in populations for step in population["thresholds"]]
    return {
        "version": __version__,
        "settings": description.settings | {"region": list(description.settings["region"])},
        "design": description.design,
        "methods": methods_paragraph(analysis, plan, totals, min_counts),
        "error_rate": {"value": _mean_error_rate(plan, totals), "source": description.error_rate_source},
        "thresholds": _thresholds(
            with_reads[0] if with_reads else plan.groups[0], totals.by_depth.sum(axis=(0, 2)) > 0
        ),
        "samples": [
            sample
            | _depth_of(sample, int(depth) / max(sites[sample["population"]], 1))
            | {"flags": description.model.flags.get(sample["name"], [])}
            for sample, depth in zip(description.samples, totals.depths, strict=True)
        ],
        "populations": populations,
        **({"annotation": asdict(description.census)} if description.census else {}),
        "model": model_to_json(description.model),
        "counts": dict(overall),
        "inputs": [described | {"counts": own} for described, own in zip(description.inputs, figures, strict=True)],
    }


def _depth_of(sample: dict[str, Any], per_site: float) -> dict[str, float | None]:
    """What is counted of called genotypes is their copies, which say nothing of the reads behind them."""
    if sample["data"] == "reads":
        return {"mean_depth": per_site}
    return {"mean_depth": None, "mean_called_copies": per_site}


def _mean_error_rate(plan: Plan, totals: Totals) -> float:
    """Per base, over the reads of all populations."""
    rates = {group.population.name: group.rule.error_rate for group in plan.groups}
    samples = zip(plan.description.samples, totals.depths.tolist(), strict=True)
    read = [(rates[sample["population"]], bases + 1) for sample, bases in samples if sample["data"] == "reads"]
    if len({rate for rate, _ in read}) <= 1:
        return read[0][0] if read else 0.0
    return float(f"{sum(rate * bases for rate, bases in read) / sum(bases for _, bases in read):.3g}")


def _thresholds(group: Group, has_sites: np.ndarray) -> list[dict[str, int]]:
    """The group's thresholds, up to the deepest of the depth classes that have sites."""
    classes_met = np.flatnonzero(has_sites)
    deepest = int(least_depths()[classes_met.max(initial=0) + 1]) - 1
    steps = group.rule.steps(deepest)
    lasts = [first - 1 for first, _ in steps[1:]] + [deepest]
    return [
        {"min_depth": first, "max_depth": last, "min_count": threshold}
        for (first, threshold), last in zip(steps, lasts, strict=True)
    ]


def _inferred_share(group: Group, sites: np.ndarray, denominators: np.ndarray) -> float | None:
    """The share of the sample's SNPs that do not show, at the depths at which any can."""
    all_snps = spectrum.neutral(group.lineages or lineages(group.population.designs[0])).sum()
    if not (denominators.any() and all_snps):
        return None
    return round(max(1 - float(denominators.sum() / sites[denominators > 0].sum() / all_snps), 0), 3)


def _population(plan: Plan, totals: Totals, number: int) -> dict[str, Any]:
    group, sums, edges = plan.groups[number], totals.sums_by_depth(number), least_depths().tolist()
    sites, snps, false_snps = sums["sites"], sums["snps"], sums["false_snps"]
    denominators = sums["z"] * spectrum.scale(group.spectrum)
    repeats = repeat_effect(plan, totals, number) if RepeatTotals.of(totals).sites.any() else None
    return {
        "name": group.population.name,
        **({} if group.site_class is None else {"site_class": group.site_class}),
        "founder_lineages": lineages(group.population.designs[0]),
        "max_depth": group.max_depth,
        "error_rate": group.rule.error_rate,
        "thresholds": _thresholds(group, sites > 0),
        "spectrum": group.fitted.verdict if group.fitted else "neutral" if group.spectrum is None else "given",
        "inferred_share": _inferred_share(group, sites, denominators),
        "n_sites": int(sites.sum()),
        "sites_removed_by": totals.removed_by(number) | masked_sites(totals, number),
        "repeats": repeats and repeat_summary(repeats, totals),
        "by_depth": [
            {
                "min_depth": edges[depth_class],
                "max_depth": edges[depth_class + 1] - 1,
                "n_sites": int(sites[depth_class]),
                "n_snps": int(snps[depth_class]),
                "false_snps": float(false_snps[depth_class]),
                "denominator": float(denominators[depth_class]),
            }
            for depth_class in np.flatnonzero(sites).tolist()
        ],
    }
