"""A run's options by stage, with every default settled. `run/resolve.py` makes them from `Options`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from wattcli.design.settings import DesignSettings
from wattcli.readers.settings import ReaderSettings


@dataclass(frozen=True, kw_only=True)
class SheetPaths:
    """The files that describe the samples, and that of --sfs FILE."""

    samples: str | None
    ped: str | None
    ploidy_file: str | None
    spectrum: str | None


@dataclass(frozen=True, kw_only=True)
class SelectionSettings:
    """Which rows and sites are wanted. Each field is the option of the same name."""

    window: int | None
    step: int | None
    window_sites: int | None
    regions: str | None
    feature_type: str | None
    feature_name: str | None
    merge_by_name: bool
    by: Literal["contig", "genome"] | None
    skip_empty: bool
    block_size: int | None  # None if nothing is resampled by blocks
    region: tuple[str, ...]
    include: str | None
    exclude: str | None
    snps: str | None
    annotation: str | None
    reference: str | None
    site_classes: tuple[int, ...]  # those that get a row if there is an annotation
    genetic_code: int | None


@dataclass(frozen=True, kw_only=True)
class ArtefactSettings:
    """What is done about the artefacts of reads."""

    masks_repeats: bool
    finds_damage: bool
    trims_damage: bool
    finds_misalignment: bool
    duplicates: Literal["auto", "drop", "keep"]


@dataclass(frozen=True, kw_only=True)
class RuleSettings:
    """Which sites count, and which of them are SNPs."""

    min_count: int | None  # None if it follows the depth and the errors
    max_count: int | None
    listed_only: bool  # whether only the sites of --snps can be SNPs
    learns_errors: bool
    error_rate: float | None  # per base, if one is given
    min_depth: int
    max_depth: int | None  # if one is given
    learns_max_depth: bool


@dataclass(frozen=True, kw_only=True)
class SpectrumSettings:
    """Where the site frequency spectrum comes from. One that is neither learned nor in a file is the neutral one."""

    learned_for_reads: bool
    learned_for_calls: bool  # that is, for a population without reads
    per_row: bool  # whether each row of a population with reads has its own, drawn towards the learned one
    file: str | None
    lineages: int | None  # the sample size that θ_W is for; None for the design's own

    def is_learned(self, has_reads: bool) -> bool:
        """Whether it is learned for a population with or without reads."""
        return self.learned_for_reads if has_reads else self.learned_for_calls


@dataclass(frozen=True, kw_only=True)
class ExecutionSettings:
    """Where the work is done. None of it changes a result."""

    processes: int
    scheduler: str | None
    shows_progress: bool

    @property
    def wants_workers(self) -> bool:
        return self.processes > 1 or self.scheduler is not None


@dataclass(frozen=True, kw_only=True)
class Settings:
    """All the settings of one run.

    Attributes:
        columns: the options in force that add columns, such as "stats".
        own: the values of the options that the analysis lists in its `Interface`, by name.
        always_checks_samples: as in the `Interface`.
        model, save_model, write_mask: the files of the options of these names.
        files_read: every file that an option names as an input.
        recorded: the options that bear on results, as they were given, for the summary and for stored files.
        stated: the names of the options that the user chose.
        given: the same, but for switches that are off and lists that are empty.
    """

    sheets: SheetPaths
    design: DesignSettings
    reader: ReaderSettings
    selection: SelectionSettings
    artefacts: ArtefactSettings
    rule: RuleSettings
    spectrum: SpectrumSettings
    execution: ExecutionSettings
    columns: frozenset[str]
    own: Mapping[str, Any]
    always_checks_samples: bool
    model: str | None
    save_model: str | None
    write_mask: str | None
    files_read: tuple[str, ...]
    recorded: dict[str, Any]
    stated: tuple[str, ...]
    given: tuple[str, ...]
