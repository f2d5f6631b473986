"""What the pilot has learned of deamination, and its form in JSON."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

from wattcli.base.json_shapes import fits, number, optional, require
from wattcli.base.limits import MAX_TRIM

DamageVerdict = Literal["damaged", "undamaged", "unknown"]


@dataclass(frozen=True)
class SampleDamage:
    """What the first reads of a sample show.

    Attributes:
        verdict: "unknown" if too few reads overlap to tell.
        trim: the bases to ignore at the 5′ and at the 3′ end of each read.
        c_to_t: how often a read has T where the inside of another has C: at 12 places from the 5′ end, inside the
            read, and at 12 places up to the 3′ end. True variation adds to all alike. None where too few were compared.
            Empty unless the sample is damaged.
        g_to_a: the same for A where the other read has G.
    """

    verdict: DamageVerdict
    trim: tuple[int, int] = (0, 0)
    c_to_t: tuple[float | None, ...] = ()
    g_to_a: tuple[float | None, ...] = ()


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
