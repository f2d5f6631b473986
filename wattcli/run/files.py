"""The files that a run names: its sheets, its inputs, and all that an output must not replace."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from wattcli.base.errors import InputError, UsageError
from wattcli.design.sample import ContigPloidy, Sample
from wattcli.options import FILE_OPTIONS, Options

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


def spectrum_file(options: Options) -> str | None:
    """The file that --sfs names, if any. One that exists is a file even if its name is "auto" or "neutral"."""
    is_keyword = options.sfs in ("auto", "neutral") and not os.path.isfile(options.sfs)
    return None if is_keyword else options.sfs


def read_sheets(options: Options) -> Sheets:
    """Reads the sheets that the options name. Raises InputError at a fault in one."""
    sfs = spectrum_file(options)
    if not (options.samples or options.ped or options.ploidy_file or sfs):
        return Sheets()
    from wattcli.sheets import given_spectra, ped, ploidy, samples

    return Sheets(
        samples=samples.read_sheet(options.samples) if options.samples else (),
        pedigree=ped.read_ped(options.ped) if options.ped else (),
        contig_ploidy=ploidy.read_contig_ploidy(options.ploidy_file) if options.ploidy_file else (),
        spectrum=given_spectra.read_spectra(sfs) if sfs else None,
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


def files_read(paths: Sequence[str], sheets: Sheets, options: Options) -> list[str]:
    """Every file that an output must not replace: the inputs, the files that options name, and their indexes."""
    named_by_options = [getattr(options, name) for name in FILE_OPTIONS]
    named_by_sheet = [sample.callable for sample in sheets.samples]
    files = []
    for path in filter(None, [*paths, *named_by_options, *named_by_sheet]):
        stem, _ = os.path.splitext(path)
        files += [path, stem + ".bai", *(path + ending for ending in _INDEX_ENDINGS)]
    return files
