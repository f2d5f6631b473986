"""What a stored file must satisfy. A checksum shows accidents, but not a file that another program wrote wrongly."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from wattcli.counting._tally import Tally, depths_of
from wattcli.counting.cells import Cells, Sum
from wattcli.counting.plan import Plan
from wattcli.genome import POSITION, SHIFT, UNKNOWN
from wattcli.limits import MAX_COUNT, MAX_DEPTH, MAX_POSITION, MAX_SAMPLES, MAX_SHARDS, MAX_UNIT_COPIES

# A shape is a type, a range, a function that tests, a value, a set of alternatives, [the shape of every item],
# a tuple with the shape of each item, or a dict with the shapes of the keys that must be there.
_COUNT, _PLACE, _COPIES = range(1 << 62), range(POSITION + 1), range(MAX_UNIT_COPIES + 1)
_LENGTH, _THRESHOLD = range(1, POSITION + 1), range(1, MAX_COUNT + 1)


def _up_to(most: float) -> Any:
    return lambda value: type(value) in (int, float) and 0 <= value <= most


def _optional(shape: Any) -> Any:
    return lambda value: value is None or fits(value, shape)


_INTERVALS = _optional(([str], [_PLACE], [_PLACE]))
_UNIT = {
    "name": str,
    "founder_copies": _COPIES,
    "inbreeding": _up_to(1),
    "pooled_trios": bool,
    "sources": [(str, _COPIES[1:])],
    "sample": {None, range(MAX_SAMPLES)},
    "called": bool,
    "spare_copies": _COPIES,
}
PLAN = {
    "contigs": {"names": [str], "lengths": [range(UNKNOWN, MAX_POSITION + 1)], "karyotypes": dict},
    "rows": {
        "by": {"genome", "contig", "window", "sites", "regions"},
        "window": _LENGTH,
        "step": _LENGTH,
        "regions": _INTERVALS,
        "names": _optional([{None, str}]),
        "scope": _INTERVALS,
        "block_size": {None, _LENGTH},
        "stats": bool,
    },
    "rule": {
        "min_count": {None, _THRESHOLD},
        "max_count": {None, _THRESHOLD},
        "error_rate": _up_to(0.25),
        "listed_only": bool,
        "min_depth": range(MAX_DEPTH + 1),
    },
    "populations": [{"name": str, "samples": [range(MAX_SAMPLES)], "max_depth": {None, _COUNT}, "designs": [[_UNIT]]}],
    "spectrum": _optional([_up_to(1e300)]),
    "design": str,
    "samples": [{"population": str, "data": {"reads", "genotypes"}}],
    "inputs": [{"format": str}],
    "settings": {"region": [str], "max_depth": {None, "auto", int}},
}
TOTALS = {
    "by_depth": [(_COUNT,) * 8],
    "removed": [(_COUNT,) * 3],
    "depths": [_COUNT],
    "inputs": [lambda counts: fits([*counts.values()], [_COUNT])],
}
EXTENTS = [(_COUNT, _PLACE)]
SHARD = {"shard": (range(1, MAX_SHARDS + 1),) * 2, "batches": [{"frontier": _COUNT, "extents": EXTENTS}]}


def fits(value: Any, shape: Any) -> bool:
    match shape:
        case type():
            return type(value) is shape
        case range():
            return type(value) is int and value in shape
        case set():
            return any(fits(value, one) for one in shape)
        case list():
            return type(value) is list and all(fits(item, shape[0]) for item in value)
        case tuple():
            return type(value) is list and len(value) == len(shape) and all(map(fits, value, shape))
        case dict():
            return type(value) is dict and all(key in value and fits(value[key], shape[key]) for key in shape)
    return shape(value) if callable(shape) else value == shape


def require(*conditions: object) -> None:
    if not all(conditions):
        raise ValueError("not as wattcli writes it")


def check_plan(plan: Plan) -> None:
    """The parts, each of the right shape, must also agree."""
    genome, layout = plan.genome, plan.layout
    require(len(genome.numbers) == len(genome.names) == len(genome.lengths), plan.populations)
    require((layout.by == "regions") == bool(layout.regions), plan.spectrum is None or any(plan.spectrum))
    require(not layout.regions or len(layout.names or ()) == len(layout.regions.starts))
    require(*(np.all(each.starts <= each.ends) for each in (layout.regions, layout.scope) if each))
    require(sorted(row for each in plan.populations for row in each.sample_indexes) == list(range(len(plan.samples))))
    for population in plan.populations:
        require(fits([0, *plan.karyotypes.values()], [range(len(population.designs))]), population.sample_indexes)
        require(*(plan.samples[row]["population"] == population.name for row in population.sample_indexes))
        for design in population.designs:
            copies: dict[str, int] = {}
            for unit in design:
                require(
                    unit.name not in copies,
                    unit.copies,
                    unit.sample_index is None or unit.sample_index in population.sample_indexes,
                )
                require(*(drawn <= copies[source] for source, drawn in unit.sources))
                require(not unit.founders.trios or unit.founders.copies % 6 == 0)
                require(not unit.founders.inbreeding or unit.founders.copies % 2 == 0)
                copies[unit.name] = unit.copies


def check_cells(all_cells: Iterable[Cells], frontier: int, plan: Plan) -> None:
    contigs = len(plan.genome.names)
    require(frontier >> SHIFT < contigs)
    for cells in all_cells:
        require(len(cells.keys) == len(cells.lasts) == len(cells.sums) == len(cells.bounds) - 1)
        require(np.all(np.diff(cells.keys, prepend=0) >= 0), np.all(cells.keys <= cells.lasts))
        require(np.all(cells.lasts >> SHIFT < contigs), np.all(cells.keys >= 0))
        require(np.all(np.diff(cells.bounds, prepend=0) >= 0), cells.bounds[-1] == len(cells.bins))
        require(np.all(cells.sums >= 0), np.all(cells.bins >= 0), np.all(cells.bounds >= 0))
        require(np.all(cells.sums[:, Sum.SNPS] <= cells.sums[:, Sum.SITES]))
        require(np.all(cells.sums[:, Sum.SITES] <= cells.lasts - cells.keys + 1))
        Tally().join(cells.bins, cells.bounds[:1], cells.bounds[-1:], np.arange(2))  # which checks the bins' numbers
        require(np.all(depths_of(cells.bins) <= MAX_DEPTH))
