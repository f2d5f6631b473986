"""Collapsed repeats as JSON: what the pilot has learned of them, and what a run has masked."""

from dataclasses import asdict
from typing import Any

import numpy as np

from wattcli.artefacts.repeats.marking import GC_CLASSES, RepeatRule
from wattcli.artefacts.repeats.totals import RepeatTotals
from wattcli.base.genome import END, POSITION, SHIFT
from wattcli.base.json_shapes import fits, number, optional, require
from wattcli.base.limits import MAX_SAMPLES
from wattcli.counting.plan import Plan
from wattcli.counting.schema import BASIC
from wattcli.model.model import Repeats

_COUNT, _FACTOR = range(END), number(1e12, least=1e-3)
_RULE = {
    "usual_depth": _FACTOR,
    "limit": _FACTOR,
    "gc_factors": (_FACTOR,) * GC_CLASSES,
    "contig_factors": lambda named: type(named) is dict and fits(list(named.values()), [_FACTOR]),
}
_REPEATS = optional({"samples": range(1, MAX_SAMPLES + 1), "rule": optional(_RULE)})
_TOTALS = {"sites": [_COUNT], "sums": [(_COUNT,) * BASIC.width], "starts": [_COUNT], "ends": [_COUNT]}


def repeats_to_json(repeats: Repeats | None) -> dict[str, Any] | None:
    if repeats is None:
        return None
    rule = repeats.rule and asdict(repeats.rule) | {"gc_factors": list(repeats.rule.gc_factors)}
    return {"samples": repeats.samples, "rule": rule}


def repeats_from_json(data: Any) -> Repeats | None:
    """The reverse of `repeats_to_json`. Raises one of `shapes.DAMAGE` for data that it cannot have given."""
    require(fits(data, _REPEATS))
    if data is None:
        return None
    rule = data["rule"]
    return Repeats(
        data["samples"],
        rule and RepeatRule(rule["usual_depth"], rule["limit"], tuple(rule["gc_factors"]), rule["contig_factors"]),
    )


def repeat_totals_to_json(totals: RepeatTotals) -> dict[str, Any]:
    starts, ends = totals.joined()
    return {
        "sites": totals.sites.tolist(),
        "sums": totals.words.tolist(),
        "starts": starts.tolist(),
        "ends": ends.tolist(),
    }


def repeat_totals_from_json(data: Any, plan: Plan) -> RepeatTotals:
    """The reverse of `repeat_totals_to_json`. Raises one of `shapes.DAMAGE` for data that do not fit the plan."""
    require(fits(data, _TOTALS))
    sites, words, starts, ends = (np.array(data[key], np.int64) for key in _TOTALS)
    require(len(sites) == len(words) == len(plan.groups), len(starts) == len(ends))
    require(np.all(starts >> SHIFT < len(plan.genome.names)), np.all((starts < ends) & (ends <= starts | POSITION)))
    return RepeatTotals(sites, words, [(starts, ends)])
