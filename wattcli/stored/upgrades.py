"""Brings the header of an earlier table or shard file to the present format, one version at a time.

Each step must give every key that the next version has. `tests/stored/` holds files of every release.
"""

from typing import Any

Json = dict[str, Any]


def upgraded(header: Json, version: int) -> Json:
    """The header in the present format. Raises one of `json_shapes.DAMAGE` if it is not of this `version`."""
    for step in (_from_1_to_2, _from_2_to_3)[version - 1 :]:
        header = step(header)
    return header


def _from_1_to_2(header: Json) -> Json:
    """Version 1 had one rule and one spectrum for all populations, and learned nothing but an error rate."""
    plan = header["frame"]
    rows, rule = plan["rows"], plan["rule"]
    for_all = {
        "rule": rule | {"floor": 1, "error_law": None, "wrong_bases": 3},
        "spectrum": plan["spectrum"],
        "min_depth": rule["min_depth"],
        "site_class": None,
        "fitted": None,
        "lineages": None,
    }
    errors = {"rate": rule["error_rate"], "source": rule["error_rate_source"], "law": None, "floor": 1}
    learned = {"errors": errors, "spectrum": None, "report": None, "depth_limit": None, "site_classes": {}}
    was_learned = rule["error_rate_source"] in ("estimated", "fallback")
    models = {population["name"]: learned for population in plan["populations"] if was_learned}
    new_in_plan = {
        "populations": [population | for_all for population in plan["populations"]],
        "pairs": [],
        "model": {"populations": models, "only_start": False, "filters": {}},
        "annotation": None,
        "findings": [],
        "columns": [name for name, is_on in (("ci", rows["block_size"]), ("stats", rows["stats"])) if is_on],
        "error_rate_source": rule["error_rate_source"],
    }
    # Its shards held the sums of π whether or not they were wanted.
    sums = ["sites", "snps", "z", "false_snps", "differences", "expected_differences", "false_differences"]
    return header | {
        "frame": plan | new_in_plan,
        "totals": header["totals"] | {"called_alleles": {}},
        "sums": [sums] * len(plan["populations"]),
    }


def _from_2_to_3(header: Json) -> Json:
    """Version 2 knew two analyses, told apart by their pairs, and one collector's total: that of the repeats."""
    plan, totals = header["frame"], header["totals"]
    names = [group["name"] for group in plan["populations"]]
    pairs = dict.fromkeys((names[first], names[second]) for first, second in plan["pairs"])
    analysis = {"name": "compare", "pairs": list(map(list, pairs))} if pairs else {"name": "theta"}
    collected = {"repeats": totals["repeats"]} if "repeats" in totals else {}
    groups = [group | {"spectrum_per_row": False} for group in plan["populations"]]
    return header | {
        "frame": plan | {"analysis": analysis, "rows": plan["rows"] | {"skip_empty": False}, "populations": groups},
        "totals": totals | {"collected": collected},
        "arrays": {},
    }
