"""What the pilot has learned of collapsed repeats, and its form in JSON."""

from dataclasses import asdict, dataclass
from typing import Any

from wattcli.base.json_shapes import by_name, fits, number, optional, require
from wattcli.base.limits import MAX_SAMPLES

GC_CLASSES = 40  # of equal width, by the share of C and G among the reads around a slot


@dataclass(frozen=True)
class RepeatRule:
    """Which stretches are taken for collapsed repeats. Depths are those of all samples' reads together.

    Attributes:
        usual_depth: The median depth around a site with reads.
        limit: A stretch is masked if it has more than this many times the depth that is usual for it.
        gc_factors: By how much the usual depth is to be multiplied in each class of GC content.
        contig_factors: The same for contigs that are deep for a good reason, by name. Organelles need no entry.
    """

    usual_depth: float
    limit: float
    gc_factors: tuple[float, ...]
    contig_factors: dict[str, float]


@dataclass(frozen=True)
class Repeats:
    """What the pilot has found of collapsed repeats.

    Attributes:
        samples: how many have reads. The rule goes by their summed depth, and holds for those alone.
        rule: which stretches to mask; None if the data show no repeats.
    """

    samples: int
    rule: RepeatRule | None


_FACTOR = number(1e12, least=1e-3)
_RULE = {
    "usual_depth": _FACTOR,
    "limit": _FACTOR,
    "gc_factors": (_FACTOR,) * GC_CLASSES,
    "contig_factors": by_name(_FACTOR),
}
_REPEATS = optional({"samples": range(1, MAX_SAMPLES + 1), "rule": optional(_RULE)})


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
