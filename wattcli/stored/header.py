"""A run's plan and totals as JSON data, the part that tables and shard files share.

Fields are written out by name, so that renaming an attribute cannot change a stored format.
"""

from collections import Counter
from typing import Any

import numpy as np

from wattcli.counting.layout import Layout
from wattcli.counting.plan import Plan, Totals
from wattcli.design.study import Population
from wattcli.design.units import Founders, Unit
from wattcli.genome import Genome, Intervals
from wattcli.stored.checks import PLAN, TOTALS, check_plan, fits, require
from wattcli.theory.rule import Rule

DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


def plan_to_json(plan: Plan) -> dict[str, Any]:
    layout, rule = plan.layout, plan.rule
    return {
        "contigs": {
            "names": plan.genome.names,
            "lengths": plan.genome.lengths,
            "karyotypes": plan.karyotypes,
        },
        "rows": {
            "by": layout.by,
            "window": layout.window,
            "step": layout.step,
            "regions": _intervals_to_json(layout.regions),
            "names": layout.names,
            "merge_by_name": layout.merge_by_name,
            "scope": _intervals_to_json(layout.scope),
            "block_size": layout.block_size,
            "stats": plan.stats,
        },
        "rule": {
            "min_count": rule.min_count,
            "max_count": rule.max_count,
            "error_rate": rule.error_rate,
            "error_rate_source": plan.error_rate_source,
            "listed_only": rule.listed_only,
            "min_depth": plan.min_depth,
        },
        "populations": [
            {
                "name": population.name,
                "samples": list(population.sample_indexes),
                "max_depth": max_depth,
                "designs": [[_unit_to_json(unit) for unit in design] for design in population.designs],
            }
            for population, max_depth in zip(plan.populations, plan.max_depths, strict=True)
        ],
        "spectrum": plan.spectrum,
        "design": plan.design,
        "samples": plan.samples,
        "inputs": plan.inputs,
        "settings": plan.settings,
    }


def plan_from_json(data: dict[str, Any]) -> Plan:
    require(fits(data, PLAN))
    contigs, rows, rule = data["contigs"], data["rows"], data["rule"]
    regions, scope = (rows[key] and Intervals(*rows[key]) for key in ("regions", "scope"))
    plan = Plan(
        genome=Genome(list(contigs["names"]), list(contigs["lengths"])),
        layout=Layout(
            rows["by"],
            rows["window"],
            rows["step"],
            regions,
            rows["names"],
            rows["merge_by_name"],
            scope,
            rows["block_size"],
        ),
        populations=tuple(_population_from_json(population, data["samples"]) for population in data["populations"]),
        karyotypes=contigs["karyotypes"],
        rule=Rule(rule["min_count"], rule["max_count"], rule["error_rate"], rule["listed_only"]),
        spectrum=data["spectrum"],
        min_depth=rule["min_depth"],
        max_depths=[population["max_depth"] for population in data["populations"]],
        stats=rows["stats"],
        design=data["design"],
        samples=data["samples"],
        inputs=data["inputs"],
        error_rate_source=rule["error_rate_source"],
        settings=data["settings"],
    )
    check_plan(plan)
    return plan


def totals_to_json(totals: Totals) -> dict[str, Any]:
    used = np.argwhere(totals.by_depth[:, :, 0])
    return {
        "by_depth": np.column_stack([used, totals.by_depth[tuple(used.T)]]).tolist(),
        "removed": totals.removed.tolist(),
        "depths": totals.depths.tolist(),
        "inputs": [dict(counts) for counts in totals.inputs],
    }


def totals_from_json(data: dict[str, Any], plan: Plan) -> Totals:
    require(fits(data, TOTALS), len(data["inputs"]) == len(plan.inputs))
    totals = Totals.empty(plan)
    for population, depth_class, *sums in data["by_depth"]:
        totals.by_depth[population, depth_class] = sums
    totals.removed[:], totals.depths[:] = data["removed"], data["depths"]
    totals.inputs = [Counter(counts) for counts in data["inputs"]]
    return totals


def _intervals_to_json(intervals: Intervals | None) -> list[list[Any]] | None:
    if intervals is None:
        return None
    contigs, starts, ends = intervals.named()
    return [contigs, starts.tolist(), ends.tolist()]


def _unit_to_json(unit: Unit) -> dict[str, Any]:
    return {
        "name": unit.name,
        "founder_copies": unit.founders.copies,
        "inbreeding": unit.founders.inbreeding,
        "pooled_trios": unit.founders.trios,
        "sources": unit.sources,
        "sample": unit.sample_index,
        "called": unit.called,
        "spare_copies": unit.spare_copies,
    }


def _population_from_json(data: dict[str, Any], samples: list[dict[str, Any]]) -> Population:
    designs = tuple(
        tuple(
            Unit(
                unit["name"],
                Founders(unit["founder_copies"], unit["inbreeding"], unit["pooled_trios"]),
                tuple((name, copies) for name, copies in unit["sources"]),
                unit["sample"],
                unit["called"],
                unit["spare_copies"],
            )
            for unit in design
        )
        for design in data["designs"]
    )
    # There are no blocks here, so a channel only says that the population has data of its kind.
    kinds = {samples[row]["data"] for row in data["samples"]}
    reads, called = (0 if kind in kinds else None for kind in ("reads", "genotypes"))
    return Population(data["name"], designs, tuple(data["samples"]), reads, called)
