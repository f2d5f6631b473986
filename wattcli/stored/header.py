"""A run's plan and totals as JSON data, the part that tables and shard files share.

Fields are written out by name, so that renaming an attribute cannot change a stored format.
"""

from collections import Counter
from typing import Any

import numpy as np

from wattcli import analyses
from wattcli.analyses.analysis import Analysis
from wattcli.artefacts.collectors import STORED_TOTALS
from wattcli.base.findings import Finding
from wattcli.base.genome import Genome, Intervals
from wattcli.base.json_shapes import fits, require
from wattcli.coding.census import Census
from wattcli.counting.collector import Stored
from wattcli.counting.layout import Layout
from wattcli.counting.plan import Description, Group, Plan
from wattcli.counting.schema import Schema
from wattcli.counting.totals import Totals
from wattcli.design.study import Population
from wattcli.design.units import Founders, Unit
from wattcli.model.model import Model, model_from_json, model_to_json
from wattcli.model.population import law_from_json, law_to_json, spectrum_from_json, spectrum_to_json
from wattcli.stored.checks import CENSUS, PLAN, TOTALS, check_plan
from wattcli.theory.rule import Rule


def plan_to_json(analysis: Analysis, plan: Plan) -> dict[str, Any]:
    """The plan of this analysis as lists, dicts, numbers and text."""
    layout, description = plan.layout, plan.description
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
            "block_size": layout.section_length,
            "skip_empty": layout.skips_empty,
        },
        "columns": sorted(plan.column_options),
        "populations": [_group_to_json(group) for group in plan.groups],
        "analysis": analysis.to_json(),
        "error_rate_source": description.error_rate_source,
        "design": description.design,
        "samples": description.samples,
        "inputs": description.inputs,
        "settings": description.settings,
        "findings": [list(finding) for finding in description.findings],
        "model": model_to_json(description.model),
        "annotation": description.census and _census_to_json(description.census),
    }


def plan_from_json(data: dict[str, Any]) -> tuple[Analysis, Plan]:
    """The reverse of `plan_to_json`. Raises one of `json_shapes.DAMAGE` for data that it cannot have given."""
    require(fits(data, PLAN))
    analysis = analyses.load(data["analysis"]["name"]).from_json(data["analysis"])
    contigs, rows, columns = data["contigs"], data["rows"], frozenset(data["columns"])
    schema, model = analysis.schema(columns), model_from_json(data["model"])
    groups = tuple(_group_from_json(group, schema, data["samples"], model) for group in data["populations"])
    plan = Plan(
        genome=Genome(list(contigs["names"]), list(contigs["lengths"])),
        layout=_layout_from_json(rows),
        groups=groups,
        karyotypes=contigs["karyotypes"],
        column_options=columns,
        description=Description(
            data["design"],
            data["samples"],
            data["inputs"],
            data["error_rate_source"],
            data["settings"],
            [Finding(*each) for each in data["findings"]],
            data["annotation"] and Census(*(data["annotation"][key] for key in CENSUS)),
            model=model,
        ),
    )
    check_plan(plan)
    require(analysis.cell_owners(plan))
    return analysis, plan


def _group_to_json(group: Group) -> dict[str, Any]:
    population, rule = group.population, group.rule
    return {
        "name": population.name,
        "samples": list(population.sample_indexes),
        "designs": [[_unit_to_json(unit) for unit in design] for design in population.designs],
        "rule": {
            "min_count": rule.min_count,
            "max_count": rule.max_count,
            "error_rate": rule.error_rate,
            "listed_only": rule.listed_only,
            "floor": rule.floor,
            "wrong_bases": rule.wrong_bases,
            "error_law": law_to_json(rule.error_law),
        },
        "spectrum": group.spectrum,
        "min_depth": group.min_depth,
        "max_depth": group.max_depth,
        "site_class": group.site_class,
        "fitted": spectrum_to_json(group.fitted),
        "lineages": group.lineages,
        "spectrum_per_row": group.baseline is not None,
    }


def _group_from_json(data: dict[str, Any], schema: Schema, samples: list[dict[str, Any]], model: Model) -> Group:
    rule, baseline = data["rule"], model.of(data["name"]).baseline
    require(baseline or not data["spectrum_per_row"])
    return Group(
        population=_population_from_json(data, samples),
        schema=schema,
        rule=Rule(
            rule["min_count"],
            rule["max_count"],
            rule["error_rate"],
            rule["listed_only"],
            rule["floor"],
            law_from_json(rule["error_law"]),
            wrong_bases=rule["wrong_bases"],
        ),
        spectrum=data["spectrum"],
        min_depth=data["min_depth"],
        max_depth=data["max_depth"],
        site_class=data["site_class"],
        fitted=spectrum_from_json(data["fitted"]),
        lineages=data["lineages"],
        baseline=baseline if data["spectrum_per_row"] else None,
    )


def _census_to_json(census: Census) -> dict[str, Any]:
    return {
        "cds": census.cds,
        "cds_left_out": census.cds_left_out,
        "first_lines": census.first_lines,
        "sites": census.sites,
    }


def _layout_from_json(rows: dict[str, Any]) -> Layout:
    return Layout(
        by=rows["by"],
        window=rows["window"],
        step=rows["step"],
        regions=Intervals(*rows["regions"]) if rows["regions"] else None,
        names=rows["names"],
        merge_by_name=rows["merge_by_name"],
        scope=Intervals(*rows["scope"]) if rows["scope"] else None,
        section_length=rows["block_size"],
        skips_empty=rows["skip_empty"],
    )


def totals_to_json(totals: Totals) -> Stored:
    """The totals as JSON data, and the collectors' arrays, each under its collector's name."""
    used = np.argwhere(totals.by_depth.any(axis=2))  # only the depth classes that hold sites are listed
    collected = {name: total.stored() for name, total in totals.collected.items()}
    arrays = {f"{name}/{key}": array for name, own in collected.items() for key, array in own.arrays.items()}
    data = {
        "by_depth": np.column_stack([used, totals.by_depth[tuple(used.T)]]).tolist(),
        "removed": totals.removed.tolist(),
        "depths": totals.depths.tolist(),
        "inputs": [dict(counts) for counts in totals.inputs],
        "collected": {name: own.data for name, own in collected.items()},
        "called_alleles": dict(sorted(totals.called_alleles.items())),
    }
    return Stored(data, arrays)


def totals_from_json(stored: Stored, analysis: Analysis, plan: Plan) -> Totals:
    """The reverse of `totals_to_json`. Raises one of `shapes.DAMAGE` for data that do not fit the plan."""
    data = stored.data
    require(fits(data, TOTALS), len(data["inputs"]) == len(plan.description.inputs))
    totals = Totals.empty(plan)
    for group, depth_class, *sums in data["by_depth"]:
        totals.by_depth[group, depth_class] = sums
    for sums in map(totals.sums_by_depth, range(len(plan.groups))):
        require(sums["sites"][sums["z"] > 0].all())
    totals.removed[:], totals.depths[:] = data["removed"], data["depths"]
    totals.inputs = [Counter(counts) for counts in data["inputs"]]
    for name, own_data in data["collected"].items():
        own = Stored(own_data, stored.arrays_under(name))
        is_of_mask = name in STORED_TOTALS
        totals.collected[name] = STORED_TOTALS[name](own, plan) if is_of_mask else analysis.total_from(name, own, plan)
    totals.called_alleles = Counter(data["called_alleles"])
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
    kinds = {samples[sample]["data"] for sample in data["samples"]}
    reads, called = (0 if kind in kinds else None for kind in ("reads", "genotypes"))
    return Population(data["name"], designs, tuple(data["samples"]), reads, called)
