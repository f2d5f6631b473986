"""What the pilot has learned of misalignment, and its form in JSON."""

from dataclasses import asdict, dataclass
from typing import Any

from wattcli.base.json_shapes import fits, number, optional, require

LONGEST_REACH = 30  # bp
LEAST_POOR_SHARE = 0.15


@dataclass(frozen=True)
class MisalignmentRule:
    """Which sites are masked as misaligned. Reads are counted over all samples together.

    Attributes:
        indel_error_rate: How often a read shows an indel at a site by error.
        reach: The bp masked on each side of a real indel, and of the tandem repeat that it lies in. An indel is taken
            as real if it is in more reads than errors explain, or in a tandem repeat. 0 masks nothing.
        lone_reach: The same for all other indels, which at low depth may be real too.
        poor_share: A site is masked if more than this share of its reads fail the filter of mapping quality.
            None masks nothing.
    """

    indel_error_rate: float = 0.0
    reach: int = 0
    lone_reach: int = 0
    poor_share: float | None = None

    @property
    def masks_anything(self) -> bool:
        return bool(self.reach or self.lone_reach or self.poor_share)


_SHAPE = {
    "indel_error_rate": number(1),
    "reach": range(LONGEST_REACH + 1),
    "lone_reach": range(LONGEST_REACH + 1),
    "poor_share": optional(number(1, least=LEAST_POOR_SHARE)),
}


def misalignment_to_json(rule: MisalignmentRule | None) -> dict[str, Any] | None:
    return None if rule is None else asdict(rule)


def misalignment_from_json(data: Any) -> MisalignmentRule | None:
    """The reverse of `misalignment_to_json`. Raises ValueError for data that it cannot have given."""
    require(fits(data, optional(_SHAPE)))
    return None if data is None else MisalignmentRule(**{name: data[name] for name in _SHAPE})
