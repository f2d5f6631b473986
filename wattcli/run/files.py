"""The files that a run names: its sheets, its inputs, and all that an output must not replace."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from wattcli.base.errors import InputError, UsageError
from wattcli.design.sample import ContigPloidy, Sample
from wattcli.readers.files.streams import Stream, open_stream
from wattcli.settings import Settings, SheetPaths

if TYPE_CHECKING:
    from wattcli.sheets.given_spectra import GivenSpectra

_INDEX_ENDINGS = (".bai", ".crai", ".csi", ".tbi", ".fai", ".gzi")


@dataclass(frozen=True)
class Sheets:
    """The contents of --samples, --ped, --ploidy-file and --sfs."""

    samples: Sequence[Sample] = ()
    pedigree: Sequence[Sample] = ()
    contig_ploidy: Sequence[ContigPloidy] = ()
    spectrum: "GivenSpectra | None" = None


@dataclass(frozen=True)
class RunFiles:
    """The files of one run.

    Attributes:
        paths: the inputs.
        first: the first of them, already open, since a pipe can be opened only once.
        protected: every file that an output must not replace.
    """

    sheets: Sheets
    paths: list[str]
    first: Stream
    protected: list[str]


def open_files(given: Sequence[str], settings: Settings) -> RunFiles:
    """Reads the sheets, and opens the first input. Raises InputError or UsageError if a file will not do."""
    sheets = read_sheets(settings.sheets)
    paths = input_paths(given, sheets)
    return RunFiles(sheets, paths, open_stream(paths[0]), _files_read(paths, sheets, settings))


def read_sheets(paths: SheetPaths) -> Sheets:
    """Reads the sheets that are named. Raises InputError at a fault in one."""
    if not any(vars(paths).values()):
        return Sheets()
    from wattcli.sheets import given_spectra, ped, ploidy, samples

    return Sheets(
        samples=samples.read_sheet(paths.samples) if paths.samples else (),
        pedigree=ped.read_ped(paths.ped) if paths.ped else (),
        contig_ploidy=ploidy.read_contig_ploidy(paths.ploidy_file) if paths.ploidy_file else (),
        spectrum=given_spectra.read_spectra(paths.spectrum) if paths.spectrum else None,
    )


def input_paths(given: Sequence[str], sheets: Sheets) -> list[str]:
    """The `given` inputs, and then the further ones of the sample sheet.

    Raises:
        UsageError: if there is none, or one is given twice.
        InputError: if a path in the sheet does not exist.
    """
    by_real_path: dict[str, str] = {}
    for path in given:
        if os.path.realpath(path) in by_real_path:
            raise UsageError(f"{path} is given twice, which would count its data twice")
        by_real_path[os.path.realpath(path)] = path
    for sample in sheets.samples:
        if sample.path is None:
            continue
        if not os.path.exists(sample.path):
            raise InputError(f"{sample.place}: {sample.path}: No such file or directory")
        by_real_path.setdefault(os.path.realpath(sample.path), sample.path)
    if not by_real_path:
        raise UsageError("no input: name a file, or give a sample sheet with a path column")
    return list(by_real_path.values())


def _files_read(paths: Sequence[str], sheets: Sheets, settings: Settings) -> list[str]:
    """Every file that an output must not replace: the inputs, the files that options name, and their indexes."""
    named_by_sheet = [sample.callable for sample in sheets.samples]
    files = []
    for path in filter(None, [*paths, *settings.files_read, *named_by_sheet]):
        stem, _ = os.path.splitext(path)
        files += [path, stem + ".bai", *(path + ending for ending in _INDEX_ENDINGS)]
    return files
