"""What the pilot has learned, as plain values. Counting applies them and learns nothing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PopulationModel:
    """What holds for one population.

    Attributes:
        error_rate: errors per base.
        error_rate_source: "estimated", "fallback", "given" or "none".
        max_depth: the greatest total depth of a site that is used; None for no limit.
    """

    error_rate: float
    error_rate_source: str
    max_depth: int | None
