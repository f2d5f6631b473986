"""Turns `Options` into settings by stage. What one option implies for another is decided here, and only here."""

import os
from dataclasses import asdict, fields
from types import SimpleNamespace
from typing import Any, TypeVar

from wattcli import analyses
from wattcli.analyses.interface import Interface
from wattcli.base.errors import UsageError, flag
from wattcli.coding import SITE_CLASSES
from wattcli.counting.plan import COLUMN_OPTIONS
from wattcli.design.settings import DesignSettings
from wattcli.options import FILE_OPTIONS, Options
from wattcli.readers.settings import ReaderSettings
from wattcli.settings import (
    ArtefactSettings,
    ExecutionSettings,
    RuleSettings,
    SelectionSettings,
    Settings,
    SheetPaths,
    SpectrumSettings,
)

_Stage = TypeVar("_Stage")
_CHANGE_NO_RESULT = ("threads", "scheduler", "progress", "save_model", "write_mask", "_stated")
_LEARNED_SPECTRA = ("auto", "genome")
_WANT_BLOCKS = ("ci", "bootstrap")


def resolve(options: Options, interface: Interface) -> Settings:
    """The settings of a run of the analysis with this `interface`. Raises UsageError for options that do not suit."""
    _refuse_unsuited(options, interface)
    values = SimpleNamespace(**(asdict(options) | dict(interface.for_stages)))
    given = tuple(options.given())
    if not isinstance(values.lineages, int | None):
        raise UsageError("--lineages takes two numbers only for wattcli sfs --joint")

    # `--min-count N` alone is the paper's plain formula: nothing is learned, masked, trimmed or dropped.
    has_fixed_threshold = values.min_count != "auto"
    learns_errors = values.error_rate == "auto" or (values.error_rate is None and not has_fixed_threshold)
    spectrum = spectrum_settings(values.sfs, has_fixed_threshold, values.max_count, values.lineages)
    return Settings(
        sheets=_stage(SheetPaths, values, spectrum=spectrum.file),
        design=_stage(DesignSettings, values),
        reader=_stage(
            ReaderSettings,
            values,
            indel_flank=_number(values.indel_flank) or 0,
            given=frozenset(given).intersection(field.name for field in fields(ReaderSettings)),
        ),
        selection=_stage(
            SelectionSettings,
            values,
            by=values.by or interface.default_by,
            site_classes=values.site_classes or SITE_CLASSES,
            block_size=values.block_size if any(name in given for name in _WANT_BLOCKS) else None,
        ),
        artefacts=_artefact_settings(values, has_fixed_threshold, learns_errors),
        rule=RuleSettings(
            min_count=_number(values.min_count),
            max_count=values.max_count,
            listed_only=bool(values.snps),
            learns_errors=learns_errors,
            error_rate=_number(values.error_rate),
            min_depth=values.min_depth or 0,
            max_depth=_number(values.max_depth),
            learns_max_depth=values.max_depth == "auto",
        ),
        spectrum=spectrum,
        execution=ExecutionSettings(
            processes=_process_count(values.threads), scheduler=values.scheduler, shows_progress=values.progress
        ),
        columns=_column_options(values),
        own={name: getattr(options, name) for name in interface.option_names},
        always_checks_samples=interface.always_checks_samples,
        model=values.model,
        save_model=values.save_model,
        write_mask=values.write_mask,
        files_read=tuple(path for name in FILE_OPTIONS if (path := getattr(values, name))),
        recorded={name: value for name, value in asdict(options).items() if name not in _CHANGE_NO_RESULT},
        stated=tuple(options.stated()),
        given=given,
    )


def spectrum_settings(
    sfs: str | None, has_fixed_threshold: bool, max_count: int | None, lineages: int | None
) -> SpectrumSettings:
    """What --sfs means beside these other options. A file that exists is a file, even if it is named like a keyword."""
    file = None if sfs in (*_LEARNED_SPECTRA, "neutral") and not os.path.isfile(sfs) else sfs
    if sfs is None:
        # The estimate under --max-count is meant to differ from θ_W as the spectrum differs from the neutral one.
        for_reads = not has_fixed_threshold and not max_count
        # Called genotypes hide no allele, so they need a spectrum only for a sample of another size.
        for_calls = for_reads and lineages is not None
    else:
        for_reads = for_calls = sfs in _LEARNED_SPECTRA and file is None
    return SpectrumSettings(
        learned_for_reads=for_reads,
        learned_for_calls=for_calls,
        per_row=for_reads and sfs != "genome",
        file=file,
        lineages=lineages,
    )


def _artefact_settings(values: SimpleNamespace, has_fixed_threshold: bool, learns_errors: bool) -> ArtefactSettings:
    is_plain_formula = has_fixed_threshold and values.error_rate is None
    # Unless asked, nothing is trimmed under a given error rate, which stands for all errors, nor for transversions.
    trims_by_default = learns_errors and not values.transversions_only

    def is_automatic(choice: Any, by_default: bool) -> bool:
        return by_default if choice is None else choice == "auto"

    return ArtefactSettings(
        masks_repeats=is_automatic(values.repeats, not has_fixed_threshold),
        finds_damage=is_automatic(values.damage, not is_plain_formula),
        trims_damage=is_automatic(values.damage, trims_by_default),
        finds_misalignment=is_automatic(values.indel_flank, not has_fixed_threshold),
        duplicates=values.duplicates or ("keep" if has_fixed_threshold else "auto"),
    )


def _column_options(values: SimpleNamespace) -> frozenset[str]:
    switched_on = frozenset(name for name in COLUMN_OPTIONS if getattr(values, name))
    return switched_on if values.stats else switched_on - {"outgroup"}


def _process_count(threads: int | str) -> int:
    if isinstance(threads, int):
        return threads
    from wattcli.run.processes import available_cores

    return available_cores()


def _refuse_unsuited(options: Options, interface: Interface) -> None:
    owners = {own.name: each.command for each in analyses.interfaces().values() for own in each.options}
    for name in options.given():
        is_as_assumed = name in interface.for_stages and getattr(options, name) == interface.for_stages[name]
        if name in interface.refused and not is_as_assumed:
            raise UsageError(f"{flag(name)} {interface.refused[name]}")
        if name in owners and name not in interface.option_names:
            if owners[name] != interface.command:
                raise UsageError(f"{flag(name)} is for wattcli {owners[name]}")
            raise UsageError(f"{flag(name)} cannot be combined with {' or '.join(map(flag, interface.chosen_by))}")


def _number(value: Any) -> Any:
    """An option's number; None if it has none, or is "auto"."""
    return None if value == "auto" else value


def _stage(kind: type[_Stage], values: SimpleNamespace, **settled: Any) -> _Stage:
    """Settings of this `kind`. Each field that is not `settled` takes the option of its name, if there is one."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: getattr(values, name) for name in names if hasattr(values, name)} | settled)
