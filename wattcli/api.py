"""The functions behind the commands."""

import os
from collections.abc import Sequence
from dataclasses import replace

from wattcli.analyses.sfs.result import Spectrum
from wattcli.base.errors import UsageError
from wattcli.base.limits import MAX_SHARDS
from wattcli.base.outputs import binary_output, refuse_overwriting, text_output
from wattcli.counting.totals import Totals
from wattcli.options import Options
from wattcli.readers.detect import is_table
from wattcli.readers.files.streams import open_stream
from wattcli.results import PairRow, Path, Results, Row
from wattcli.run import scan
from wattcli.run.files import files_read, input_paths, read_sheets
from wattcli.run.job import Job, prepare
from wattcli.run.modelling import save_model
from wattcli.run.notices import announce, conclude
from wattcli.run.repeats import with_stored_mask_written
from wattcli.run.tasks import wanted_spans

Paths = Path | Sequence[Path]
_DEFAULTS = Options()


def theta(inputs: Paths = (), options: Options = _DEFAULTS) -> Results[Row]:
    """Estimates θ, as `wattcli theta` does.

    The inputs are opened and the pilot is run at once. The rows are computed as they are taken from the results.

    Args:
        inputs: data files, or one depth table; "-" is standard input. May be empty if the sample sheet has paths.
        options: all else about the run.

    Raises:
        InputError: if a file is missing, damaged or contradicts another.
        UsageError: if the options do not suit the inputs.

    Example:
        rows = list(theta(["a.bam", "b.bam"], Options(window=10_000)))
    """
    sheets, given = read_sheets(options), _as_list(inputs)
    paths = input_paths(given, sheets)
    first, protected = open_stream(paths[0]), files_read(paths, sheets, options)
    if is_table(first) and len(given) == 1:
        from wattcli.run.from_table import read_table

        plan, batches, totals = read_table(first, options, sheets.spectrum)
        save_model(plan.description.model, options, protected)
        batches = with_stored_mask_written(options.write_mask, plan, batches, totals, protected)
    else:
        job = prepare(paths, first, sheets, options, will_split=scan.wants_workers(options))
        plan, totals = job.plan, Totals.empty(job.plan)
        batches = scan.batches(job, wanted_spans(job.inputs, job.selection.masks), totals)
    announce(plan)
    return Results(plan, batches, totals, protected)


def compare(inputs: Paths = (), options: Options = _DEFAULTS) -> Results[PairRow]:
    """Estimates d_xy, d_a and F_ST between populations, as `wattcli compare` does.

    Args:
        inputs: data files, as for `theta`. A depth table will not do.
        options: `samples` says who is in which population. `pair` names the pairs, if not all are wanted.

    Raises:
        InputError: if a file is missing, damaged or contradicts another.
        UsageError: if there are not two populations, or the options do not suit the inputs.

    Example:
        rows = list(compare("all.vcf.gz", Options(samples="groups.tsv", pair=[("north", "south")])))
    """
    sheets = read_sheets(options)
    paths = input_paths(_as_list(inputs), sheets)
    first, protected = open_stream(paths[0]), files_read(paths, sheets, options)
    if is_table(first):
        raise UsageError(f"{first.name} is a depth table, which holds no alleles; a comparison needs the data")
    job = prepare(paths, first, sheets, options, will_split=scan.wants_workers(options), compares=True)
    totals = Totals.empty(job.plan)
    batches = scan.batches(job, wanted_spans(job.inputs, job.selection.masks), totals)
    announce(job.plan)
    return Results(job.plan, batches, totals, protected)


def sfs(
    inputs: Paths = (), options: Options = _DEFAULTS, *, output: Path | None = None, format: str = "tsv"
) -> list[Spectrum]:
    """Estimates each population's site frequency spectrum over all the selected sites, as `wattcli sfs` does.

    Args:
        inputs: data files, as for `theta`. A depth table will not do.
        options: `outgroup` unfolds the spectrum, and `lineages` projects it down. Those for rows do not apply.
        output: a file to write the spectra to as well; "-" is standard output. With {population} in its name, each
            gets its own.
        format: of that file: "tsv", "dadi", "fastsimcoal" or "stairway".

    Raises:
        WattError: as `theta` does, or if the output cannot be written.

    Example:
        (spectrum,) = sfs(["a.bam", "b.bam"], Options(outgroup="sister.fa"))
    """
    from wattcli.analyses.sfs.formats import spectra_output
    from wattcli.run.spectra import count_spectra, prepare_spectra

    sheets = read_sheets(options)
    paths = input_paths(_as_list(inputs), sheets)
    job = prepare_spectra(paths, sheets, options)
    if output is None:
        return count_spectra(job, options.lineages)
    labels = [group.labels for group in job.plan.groups]
    with spectra_output(os.fspath(output), format, labels, files_read(paths, sheets, options)) as write:
        spectra = count_spectra(job, options.lineages)
        write(spectra)
    return spectra


def write_table(inputs: Paths, output: Path, options: Options = _DEFAULTS) -> None:
    """Writes a depth table, as `wattcli table` does. It uses one process.

    Args:
        inputs, options: as for `theta`.
        output: gzipped if the name ends in .gz; "-" is standard output.

    Raises:
        WattError: as `theta` does, or if the output cannot be written.
    """
    from wattcli.run.to_table import count_table

    job = _prepare_to_write(inputs, output, replace(options, threads=1, scheduler=None), will_split=False)
    with text_output(os.fspath(output)) as out:
        totals = count_table(job, out)
    conclude(job.plan, totals)


def write_shard(
    inputs: Paths, output: Path, shard: int, shards: int, options: Options = _DEFAULTS, *, compare: bool = False
) -> None:
    """Does one part of a run, and stores it for `merge`, as `wattcli theta --shard` does.

    Args:
        inputs, options: as for `theta`, and the same for all shards. The inputs must be files.
        output: the shard file.
        shard: which part, from 1.
        shards: the number of parts.
        compare: whether the run is one of `compare`, not of `theta`.

    Raises:
        WattError: as `theta` does, or if the output cannot be written.
    """
    from wattcli.run.shards import count_shard

    if not 1 <= shard <= shards <= MAX_SHARDS:
        raise UsageError(f"--shard I/N needs 1 <= I <= N <= {MAX_SHARDS:,}, not {shard}/{shards}")
    if options.write_mask:
        raise UsageError("a shard keeps its part of the mask; give --write-mask to wattcli merge")
    job = _prepare_to_write(inputs, output, options, will_split=True, compares=compare)
    with binary_output(os.fspath(output)) as file:
        count_shard(job, file, int(shard), int(shards))


def merge(parts: Sequence[Path], *, write_mask: Path | None = None) -> Results:
    """Joins the shards of a run into the results of the unsharded run, as `wattcli merge` does.

    Args:
        parts: all its shard files, in any order.
        write_mask: where to write the stretches that were masked as repeats, as BED.

    Raises:
        InputError: if one is damaged, missing, given twice or of another run.
        UsageError: if there is none.
    """
    from wattcli.run.shards import join_shards

    paths = _as_list(parts)
    if not paths:
        raise UsageError("no shard files to merge")
    plan, batches, totals = join_shards(paths)
    batches = with_stored_mask_written(os.fspath(write_mask) if write_mask else None, plan, batches, totals, paths)
    announce(plan)
    return Results(plan, batches, totals, paths)


def _as_list(paths: Paths) -> list[str]:
    if isinstance(paths, str | os.PathLike):
        return [os.fspath(paths)]
    return [os.fspath(path) for path in paths]


def _prepare_to_write(inputs: Paths, output: Path, options: Options, will_split: bool, compares: bool = False) -> Job:
    sheets = read_sheets(options)
    paths = input_paths(_as_list(inputs), sheets)
    refuse_overwriting(os.fspath(output), files_read(paths, sheets, options))
    job = prepare(paths, open_stream(paths[0]), sheets, options, will_split, compares)
    announce(job.plan)
    return job
