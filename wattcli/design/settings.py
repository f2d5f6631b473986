"""The options that bear on the design."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class DesignSettings:
    """What holds for every sample unless a sheet says otherwise. Each field is the option of the same name."""

    ploidy: int | None = None
    pool_size: int | None = None
    inbreeding: float | None = None
    vcf_mode: Literal["genotypes", "reads"] | None = None
