"""A sample's damage as JSON."""

from typing import Any, get_args

from wattcli.base.json_shapes import fits, number, optional, require
from wattcli.base.limits import MAX_TRIM
from wattcli.model.model import DamageVerdict, SampleDamage

_PLACES = 25  # twelve at each end of a read, and its inside
_RATES = [optional(number(1))]
_SHAPE = {
    "verdict": set(get_args(DamageVerdict)),
    "trim": (range(MAX_TRIM + 1),) * 2,
    "c_to_t": _RATES,
    "g_to_a": _RATES,
}


def damage_to_json(damage: SampleDamage) -> dict[str, Any]:
    return {
        "verdict": damage.verdict,
        "trim": list(damage.trim),
        "c_to_t": list(damage.c_to_t),
        "g_to_a": list(damage.g_to_a),
    }


def damage_from_json(data: Any) -> SampleDamage:
    """The reverse of `damage_to_json`. Raises ValueError for data that it cannot have given."""
    require(fits(data, _SHAPE))
    require(len(data["c_to_t"]) == len(data["g_to_a"]) == (_PLACES if data["verdict"] == "damaged" else 0))
    return SampleDamage(data["verdict"], tuple(data["trim"]), tuple(data["c_to_t"]), tuple(data["g_to_a"]))
