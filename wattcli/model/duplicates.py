"""What the pilot has learned of unmarked duplicates, and its form in JSON."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

from wattcli.base.json_shapes import fits, number, optional, require

DuplicateVerdict = Literal["none", "duplicates", "crowded", "stacked", "unknown"]


@dataclass(frozen=True)
class SampleDuplicates:
    """What the ends of a sample's first reads show. Reads that are marked as duplicates are not counted.

    Attributes:
        verdict: One of
            "none": hardly more reads share their ends than by chance;
            "duplicates": clearly more do, and dropping them loses few other reads;
            "crowded": clearly more do, but the reads are so deep that many share their ends by chance;
            "stacked": the reads share their ends by design, as in RAD and amplicons;
            "unknown": there are too few reads to tell.
        share: The estimated share of the reads that are copies of another. None if "stacked" or "unknown".
        same_ends: The share that have the ends of an earlier read, for whatever reason.
        dropped: Whether the run drops the reads that have the ends of an earlier one.
    """

    verdict: DuplicateVerdict
    share: float | None = None
    same_ends: float = 0.0
    dropped: bool = False


_SHAPE = {
    "verdict": set(get_args(DuplicateVerdict)),
    "share": optional(number(1)),
    "same_ends": number(1),
    "dropped": bool,
}


def duplicates_to_json(duplicates: SampleDuplicates) -> dict[str, Any]:
    return asdict(duplicates)


def duplicates_from_json(data: Any) -> SampleDuplicates:
    """The reverse of `duplicates_to_json`. Raises ValueError for data that it cannot have given."""
    require(fits(data, _SHAPE))
    require((data["share"] is None) == (data["verdict"] in ("stacked", "unknown")))
    return SampleDuplicates(data["verdict"], data["share"], data["same_ends"], data["dropped"])
