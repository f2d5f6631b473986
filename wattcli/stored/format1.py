"""What differs in files of format 1, which must open for ever."""

from typing import Any

SHARD_SUMS = ["sites", "snps", "z", "false_snps", "differences", "expected_differences", "false_differences"]


def upgraded_plan(data: dict[str, Any]) -> dict[str, Any]:
    """A stored plan in the present format. Format 1 had one rule and one spectrum for all populations."""
    rows, rule = data["rows"], data["rule"]
    for_all = {
        "rule": rule | {"floor": 1, "error_law": None, "wrong_bases": 3},
        "spectrum": data["spectrum"],
        "min_depth": rule["min_depth"],
        "site_class": None,
        "fitted": None,
        "lineages": None,
    }
    errors = {"rate": rule["error_rate"], "source": rule["error_rate_source"], "law": None, "floor": 1}
    learned = {"errors": errors, "spectrum": None, "report": None, "depth_limit": None}
    was_learned = rule["error_rate_source"] in ("estimated", "fallback")
    models = {population["name"]: learned for population in data["populations"] if was_learned}
    return data | {
        "populations": [population | for_all for population in data["populations"]],
        "pairs": [],
        "model": {"populations": models, "only_start": False, "filters": {}},
        "annotation": None,
        "findings": [],
        "columns": [name for name, is_on in (("ci", rows["block_size"]), ("stats", rows["stats"])) if is_on],
        "error_rate_source": rule["error_rate_source"],
    }
