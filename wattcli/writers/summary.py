"""The run's summary, as data for JSON."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from wattcli import __version__
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals, least_depths
from wattcli.design.units import lineages
from wattcli.theory import spectrum

_BOOKKEEPING = ("genotype_depth_sum", "genotypes_with_depth", "sites_next_to_another")


def summarise(plan: Plan, totals: Totals) -> dict[str, Any]:
    """What --summary writes. docs/output.md describes it."""
    description = plan.description
    populations = [_population(plan, totals, number) for number in range(len(plan.groups))]
    sites: Counter[str] = Counter()
    for population in populations:  # each of its site classes
        sites[population["name"]] += population["n_sites"]
    figures = [
        {name: count for name, count in sorted(own.items()) if name not in _BOOKKEEPING} for own in totals.inputs
    ]
    overall: Counter[str] = Counter()
    for own in figures:
        overall.update(own)
    return {
        "version": __version__,
        "settings": description.settings | {"region": list(description.settings["region"])},
        "design": description.design,
        "error_rate": {"value": plan.groups[0].rule.error_rate, "source": description.error_rate_source},
        "thresholds": _thresholds(plan, totals),
        "samples": [
            sample | {"mean_depth": int(depth) / max(sites[sample["population"]], 1)}
            for sample, depth in zip(description.samples, totals.depths, strict=True)
        ],
        "populations": populations,
        **({"annotation": asdict(description.census)} if description.census else {}),
        "counts": dict(overall),
        "inputs": [described | {"counts": own} for described, own in zip(description.inputs, figures, strict=True)],
    }


def _thresholds(plan: Plan, totals: Totals) -> list[dict[str, int]]:
    classes_met = np.flatnonzero(totals.by_depth.any(axis=(0, 2)))
    deepest = int(least_depths()[classes_met.max(initial=0) + 1]) - 1
    steps = plan.groups[0].rule.steps(deepest)
    lasts = [first - 1 for first, _ in steps[1:]] + [deepest]
    return [
        {"min_depth": first, "max_depth": last, "min_count": threshold}
        for (first, threshold), last in zip(steps, lasts, strict=True)
    ]


def _population(plan: Plan, totals: Totals, number: int) -> dict[str, Any]:
    group, sums, edges = plan.groups[number], totals.sums_by_depth(number), least_depths().tolist()
    sites, snps, false_snps = sums["sites"], sums["snps"], sums["false_snps"]
    denominators = sums["z"] * spectrum.scale(group.spectrum)
    return {
        "name": group.population.name,
        **({} if group.site_class is None else {"site_class": group.site_class}),
        "founder_lineages": lineages(group.population.designs[0]),
        "max_depth": group.max_depth,
        "n_sites": int(sites.sum()),
        "sites_removed_by": totals.removed_by(number),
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
