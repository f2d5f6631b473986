"""The options that bear on reading."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class ReaderSettings:
    """How records are read and filtered. Each field but `given` is the option of the same name."""

    min_base_quality: int = 20
    min_mapping_quality: int = 20
    skip_flags: int = 0xF04
    keep_improper_pairs: bool = False
    trim: int = 0
    indel_flank: int = 0
    transversions_only: bool = False
    phred: Literal[33, 64] | None = None
    sync_counts: Literal["reads", "lines"] = "reads"
    fasta_contig: str | None = None
    reference: str | None = None
    outgroup: str | None = None

    callable: str | None = None
    assume_callable: bool = False
    min_dp: int | None = None
    max_dp: int | None = None
    min_gq: int | None = None
    keep_zero_depth: bool = False
    skip_mismatched_ad: bool = False
    missing_as_reference: bool = False

    given: frozenset[str] = frozenset()  # the fields that the user chose, perhaps at their defaults
