"""What differs in files of format 1, which must open for ever."""

from typing import Any

SHARD_SUMS = ["sites", "snps", "z", "false_snps", "differences", "expected_differences", "false_differences"]


def upgraded_plan(data: dict[str, Any]) -> dict[str, Any]:
    """A stored plan in the present format. Format 1 had one rule and one spectrum for all populations."""
    rows, rule = data["rows"], data["rule"]
    for_all = {"rule": rule, "spectrum": data["spectrum"], "min_depth": rule["min_depth"], "site_class": None}
    return data | {
        "populations": [population | for_all for population in data["populations"]],
        "pairs": [],
        "annotation": None,
        "findings": [],
        "columns": [name for name, is_on in (("ci", rows["block_size"]), ("stats", rows["stats"])) if is_on],
        "error_rate_source": rule["error_rate_source"],
    }
