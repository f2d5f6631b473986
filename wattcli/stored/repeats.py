"""Collapsed repeats as JSON: what the pilot has learned of them, and what a run has masked."""

from typing import Any

import numpy as np

from wattcli.artefacts.repeats.totals import RepeatTotals
from wattcli.base.genome import END, POSITION, SHIFT
from wattcli.base.json_shapes import fits, require
from wattcli.counting.plan import Plan
from wattcli.counting.schema import BASIC

_COUNT = range(END)
_TOTALS = {"sites": [_COUNT], "sums": [(_COUNT,) * BASIC.width], "starts": [_COUNT], "ends": [_COUNT]}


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
