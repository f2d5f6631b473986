"""The run's summary, as data for JSON."""

from collections import Counter
from typing import Any

import numpy as np

from wattcli import __version__
from wattcli.counting.cells import least_depths, real
from wattcli.counting.plan import Plan, Totals
from wattcli.design.units import lineages
from wattcli.theory import spectrum

_BOOKKEEPING = ("genotype_depth_sum", "genotypes_with_depth", "sites_next_to_another")


def summarise(plan: Plan, totals: Totals) -> dict[str, Any]:
    sites = {p.name: int(totals.by_depth[i, :, 0].sum()) for i, p in enumerate(plan.populations)}
    figures = [
        {name: count for name, count in sorted(own.items()) if name not in _BOOKKEEPING} for own in totals.inputs
    ]
    overall: Counter[str] = Counter()
    for own in figures:
        overall.update(own)
    return {
        "version": __version__,
        "settings": plan.settings | {"region": list(plan.settings["region"])},
        "design": plan.design,
        "error_rate": {"value": plan.rule.error_rate, "source": plan.error_rate_source},
        "thresholds": _thresholds(plan, totals),
        "samples": [
            sample | {"mean_depth": int(depth) / max(sites[sample["population"]], 1)}
            for sample, depth in zip(plan.samples, totals.depths, strict=True)
        ],
        "populations": [_population(plan, totals, number) for number in range(len(plan.populations))],
        "counts": dict(overall),
        "inputs": [described | {"counts": own} for described, own in zip(plan.inputs, figures, strict=True)],
    }


def _thresholds(plan: Plan, totals: Totals) -> list[dict[str, int]]:
    classes = np.flatnonzero(totals.by_depth[:, :, 0].any(axis=0))
    deepest = int(least_depths()[classes.max(initial=0) + 1]) - 1
    steps = plan.rule.steps(deepest)
    ends = [first - 1 for first, _ in steps[1:]] + [deepest]
    return [
        {"min_depth": first, "max_depth": last, "min_count": count}
        for (first, count), last in zip(steps, ends, strict=True)
    ]


def _population(plan: Plan, totals: Totals, number: int) -> dict[str, Any]:
    population, by_depth, edges = plan.populations[number], totals.by_depth[number], least_depths().tolist()
    removed = zip(("masks", "min_depth", "max_depth"), totals.removed[number].tolist(), strict=True)
    return {
        "name": population.name,
        "founder_lineages": lineages(population.designs[0]),
        "max_depth": plan.max_depths[number],
        "n_sites": int(by_depth[:, 0].sum()),
        "sites_removed_by": dict(removed),
        "by_depth": [
            {
                "min_depth": edges[depth],
                "max_depth": edges[depth + 1] - 1,
                "n_sites": int(sums[0]),
                "n_snps": int(sums[1]),
                "false_snps": float(real(sums, 4)),
                "denominator": float(real(sums, 2)) * spectrum.scale(plan.spectrum),
            }
            for depth, sums in enumerate(by_depth)
            if sums[0]
        ],
    }
