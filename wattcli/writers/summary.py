"""The run's summary, as data for JSON."""

from collections import Counter
from typing import Any

import numpy as np

from wattcli import __version__
from wattcli.design.units import lineages
from wattcli.tables.cells import least_depths, real
from wattcli.tables.frame import Frame, Totals
from wattcli.theory import spectrum

_BOOKKEEPING = ("genotype_depth_sum", "genotypes_with_depth", "sites_next_to_another")


def summarise(frame: Frame, totals: Totals) -> dict[str, Any]:
    sites = {p.name: int(totals.by_depth[i, :, 0].sum()) for i, p in enumerate(frame.populations)}
    figures = [
        {name: count for name, count in sorted(own.items()) if name not in _BOOKKEEPING} for own in totals.inputs
    ]
    overall: Counter[str] = Counter()
    for own in figures:
        overall.update(own)
    return {
        "version": __version__,
        "settings": frame.settings | {"region": list(frame.settings["region"])},
        "design": frame.design,
        "error_rate": {"value": frame.rule.error_rate, "source": frame.error_rate_source},
        "thresholds": _thresholds(frame, totals),
        "samples": [
            sample | {"mean_depth": int(depth) / max(sites[sample["population"]], 1)}
            for sample, depth in zip(frame.samples, totals.depths, strict=True)
        ],
        "populations": [_population(frame, totals, number) for number in range(len(frame.populations))],
        "counts": dict(overall),
        "inputs": [described | {"counts": own} for described, own in zip(frame.inputs, figures, strict=True)],
    }


def _thresholds(frame: Frame, totals: Totals) -> list[dict[str, int]]:
    classes = np.flatnonzero(totals.by_depth[:, :, 0].any(axis=0))
    deepest = int(least_depths()[classes.max(initial=0) + 1]) - 1
    steps = frame.rule.steps(deepest)
    ends = [first - 1 for first, _ in steps[1:]] + [deepest]
    return [
        {"min_depth": first, "max_depth": last, "min_count": count}
        for (first, count), last in zip(steps, ends, strict=True)
    ]


def _population(frame: Frame, totals: Totals, number: int) -> dict[str, Any]:
    population, by_depth, edges = frame.populations[number], totals.by_depth[number], least_depths().tolist()
    removed = zip(("masks", "min_depth", "max_depth"), totals.removed[number].tolist(), strict=True)
    return {
        "name": population.name,
        "founder_lineages": lineages(population.designs[0]),
        "max_depth": frame.max_depths[number],
        "n_sites": int(by_depth[:, 0].sum()),
        "sites_removed_by": dict(removed),
        "by_depth": [
            {
                "min_depth": edges[depth],
                "max_depth": edges[depth + 1] - 1,
                "n_sites": int(sums[0]),
                "n_snps": int(sums[1]),
                "false_snps": float(real(sums, 4)),
                "denominator": float(real(sums, 2)) * spectrum.scale(frame.spectrum),
            }
            for depth, sums in enumerate(by_depth)
            if sums[0]
        ],
    }
