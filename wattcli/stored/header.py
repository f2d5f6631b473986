"""A run's frame and totals as JSON data, the part that tables and shard files share.

Fields are written out by name, so that renaming an attribute cannot change a stored format.
"""

from collections import Counter
from typing import Any

import numpy as np

from wattcli.design.study import Population
from wattcli.design.units import Founders, Unit
from wattcli.genome import Genome, Intervals
from wattcli.stored.checks import FRAME, TOTALS, check_frame, fits, require
from wattcli.tables.frame import Frame, Totals
from wattcli.tables.layout import Layout
from wattcli.theory.rule import Rule

DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


def frame_to_json(frame: Frame) -> dict[str, Any]:
    layout, rule = frame.layout, frame.rule
    return {
        "contigs": {
            "names": frame.genome.names,
            "lengths": frame.genome.lengths,
            "karyotypes": frame.karyotypes,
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
            "stats": frame.stats,
        },
        "rule": {
            "min_count": rule.min_count,
            "max_count": rule.max_count,
            "error_rate": rule.error_rate,
            "error_rate_source": frame.error_rate_source,
            "listed_only": rule.listed_only,
            "min_depth": frame.min_depth,
        },
        "populations": [
            {
                "name": population.name,
                "samples": list(population.rows),
                "max_depth": max_depth,
                "designs": [[_unit_to_json(unit) for unit in design] for design in population.designs],
            }
            for population, max_depth in zip(frame.populations, frame.max_depths, strict=True)
        ],
        "spectrum": frame.spectrum,
        "design": frame.design,
        "samples": frame.samples,
        "inputs": frame.inputs,
        "settings": frame.settings,
    }


def frame_from_json(data: dict[str, Any]) -> Frame:
    require(fits(data, FRAME))
    contigs, rows, rule = data["contigs"], data["rows"], data["rule"]
    regions, scope = (rows[key] and Intervals(*rows[key]) for key in ("regions", "scope"))
    frame = Frame(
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
    check_frame(frame)
    return frame


def totals_to_json(totals: Totals) -> dict[str, Any]:
    used = np.argwhere(totals.by_depth[:, :, 0])
    return {
        "by_depth": np.column_stack([used, totals.by_depth[tuple(used.T)]]).tolist(),
        "removed": totals.removed.tolist(),
        "depths": totals.depths.tolist(),
        "inputs": [dict(counts) for counts in totals.inputs],
    }


def totals_from_json(data: dict[str, Any], frame: Frame) -> Totals:
    require(fits(data, TOTALS), len(data["inputs"]) == len(frame.inputs))
    totals = Totals.empty(frame)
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
        "sample": unit.row,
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
