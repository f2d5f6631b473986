"""What a stored file must satisfy. A checksum shows accidents, but not a file that another program wrote wrongly."""

from collections.abc import Iterable

import numpy as np

from wattcli.base.genome import POSITION, SHIFT, UNKNOWN
from wattcli.base.json_shapes import by_name, fits, number, optional, require
from wattcli.base.limits import (
    MAX_COUNT,
    MAX_DEPTH,
    MAX_LINEAGES,
    MAX_POSITION,
    MAX_SAMPLES,
    MAX_SHARDS,
    MAX_UNIT_COPIES,
)
from wattcli.coding import SITE_CLASSES
from wattcli.coding.census import FAULTS
from wattcli.counting._tally import Tally, depths_of
from wattcli.counting.cells import Cells
from wattcli.counting.plan import COLUMN_OPTIONS, Plan
from wattcli.counting.schema import BASIC
from wattcli.counting.totals import REMOVAL_CAUSES
from wattcli.design.study import Population
from wattcli.model.damage import damage_from_json
from wattcli.model.population import LAW, SPECTRUM
from wattcli.theory.axes import TRIO_COPIES

_COUNT, _PLACE, _COPIES = range(1 << 62), range(POSITION + 1), range(MAX_UNIT_COPIES + 1)
_LENGTH, _THRESHOLD = range(1, POSITION + 1), range(1, MAX_COUNT + 1)
_HIGHEST_ERROR_RATE, _LARGEST_FLOAT = 0.25, 1e300


def _is_counter(counts: dict[str, int]) -> bool:
    return fits([*counts.values()], [_COUNT])


_INTERVALS = optional(([str], [_PLACE], [_PLACE]))
_UNIT = {
    "name": str,
    "founder_copies": _COPIES,
    "inbreeding": number(1),
    "pooled_trios": bool,
    "sources": [(str, _COPIES[1:])],
    "sample": {None, range(MAX_SAMPLES)},
    "called": bool,
    "spare_copies": _COPIES,
}
_GROUP = {
    "name": str,
    "samples": [range(MAX_SAMPLES)],
    "designs": [[_UNIT]],
    "rule": {
        "min_count": {None, _THRESHOLD},
        "max_count": {None, _THRESHOLD},
        "error_rate": number(_HIGHEST_ERROR_RATE),
        "listed_only": bool,
        "floor": _THRESHOLD,
        "wrong_bases": {1, 3},
        "error_law": optional(LAW),
    },
    "spectrum": optional([number(_LARGEST_FLOAT)]),
    "min_depth": range(MAX_DEPTH + 1),
    "max_depth": {None, _COUNT},
    "site_class": {None, *SITE_CLASSES},
    "fitted": optional(SPECTRUM),
    "lineages": {None, range(2, MAX_LINEAGES + 1)},
    "spectrum_per_row": bool,
}
CENSUS = {
    "cds": _COUNT,
    "cds_left_out": dict.fromkeys(FAULTS, _COUNT),
    "first_lines": lambda lines: lines.keys() <= FAULTS.keys() and fits([*lines.values()], [_COUNT]),
    "sites": lambda sites: "conflicting" in sites and fits([*sites.values()], [_COUNT]),
}
PLAN = {
    "contigs": {"names": [str], "lengths": [range(UNKNOWN, MAX_POSITION + 1)], "karyotypes": dict},
    "rows": {
        "by": {"genome", "contig", "window", "sites", "regions"},
        "window": _LENGTH,
        "step": _LENGTH,
        "regions": _INTERVALS,
        "names": optional([{None, str}]),
        "scope": _INTERVALS,
        "block_size": {None, _LENGTH},
        "skip_empty": bool,
    },
    "columns": [set(COLUMN_OPTIONS)],
    "populations": [_GROUP],
    "analysis": {"name": str},
    "error_rate_source": str,
    "model": dict,
    "annotation": optional(CENSUS),
    "design": str,
    "samples": [{"population": str, "data": {"reads", "genotypes"}}],
    "inputs": [{"format": str}],
    "settings": {"region": [str], "max_depth": {None, "auto", int}},
    "findings": [(str, str)],
}
TOTALS = {
    "by_depth": [(_COUNT, _COUNT) + (_COUNT,) * BASIC.width],  # the group, the depth class, and their sums
    "removed": [(_COUNT,) * len(REMOVAL_CAUSES)],
    "depths": [_COUNT],
    "inputs": [_is_counter],
    "called_alleles": _is_counter,
    "collected": dict,
}
EXTENTS = [(_COUNT, _PLACE)]
_ARRAY = {"type": {"|u1", "<u2", "<u4", "<i8", "<f8"}, "shape": [_COUNT]}
SHARD = {
    "shard": (range(1, MAX_SHARDS + 1),) * 2,
    "batches": [{"frontier": _COUNT, "extents": EXTENTS}],
    "sums": [[str]],
    "totals": dict,
    "arrays": by_name(_ARRAY),
}


def check_plan(plan: Plan) -> None:
    """Raises ValueError unless the plan's parts, each of the right shape, also agree with each other."""
    for sample in plan.description.samples:
        if "damage" in sample:
            damage_from_json(sample["damage"])
    genome, layout, samples = plan.genome, plan.layout, plan.description.samples
    require(len(genome.numbers) == len(genome.names) == len(genome.lengths), plan.groups)
    require((layout.by == "regions") == bool(layout.regions))
    require(not layout.regions or len(layout.names or ()) == len(layout.regions.starts))
    require(*(np.all(each.starts <= each.ends) for each in (layout.regions, layout.scope) if each))
    require("ci" not in plan.column_options or layout.section_length)
    sample_indexes = [sample for group in plan.population_groups for sample in group.population.sample_indexes]
    require(sorted(sample_indexes) == list(range(len(samples))))
    classes = list(dict.fromkeys(group.site_class for group in plan.groups))
    each_with_each = [(group.population, site_class) for group in plan.population_groups for site_class in classes]
    require([(group.population, group.site_class) for group in plan.groups] == each_with_each)
    require(classes == [None] or None not in classes)
    for group in plan.groups:
        population = group.population
        require(group.spectrum is None or any(group.spectrum), population.sample_indexes)
        require(fits([0, *plan.karyotypes.values()], [range(len(population.designs))]))
        require(*(samples[sample]["population"] == population.name for sample in population.sample_indexes))
        _check_designs(population)


def _check_designs(population: Population) -> None:
    for design in population.designs:
        copies: dict[str, int] = {}
        for unit in design:
            require(unit.name not in copies, unit.copies)
            require(unit.sample_index is None or unit.sample_index in population.sample_indexes)
            require(*(drawn <= copies[source] for source, drawn in unit.sources))
            require(not unit.founders.trios or unit.founders.copies % TRIO_COPIES == 0)
            require(not unit.founders.inbreeding or unit.founders.copies % 2 == 0)
            copies[unit.name] = unit.copies


def check_cells(all_cells: Iterable[Cells], frontier: int, plan: Plan) -> None:
    """Raises ValueError unless these cells are safe for the kernels, and could have been counted."""
    contigs = len(plan.genome.names)
    require(frontier >> SHIFT < contigs)
    for cells in all_cells:
        require(len(cells.keys) == len(cells.lasts) == len(cells.words) == len(cells.bounds) - 1)
        require(np.all(np.diff(cells.keys, prepend=0) >= 0), np.all(cells.keys <= cells.lasts))
        require(np.all(cells.lasts >> SHIFT < contigs), np.all(cells.keys >= 0))
        require(np.all(np.diff(cells.bounds, prepend=0) >= 0), cells.bounds[-1] == len(cells.bins))
        require(np.all(cells.bins >= 0), np.all(cells.bounds >= 0))
        never_negative = [each.name for each in cells.schema.sums if not each.signed]
        require(*(np.all(cells.words[:, cells.schema.words_of(name)] >= 0) for name in never_negative))
        require("snps" not in cells.schema.names or np.all(cells.sums["snps"] <= cells.sums["sites"]))
        require(np.all(cells.sums["sites"] <= cells.lasts - cells.keys + 1))
        Tally().join(cells.bins, cells.bounds[:1], cells.bounds[-1:], np.arange(2))  # which checks the bins' numbers
        require(np.all(depths_of(cells.bins) <= MAX_DEPTH))
