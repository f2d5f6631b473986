"""Starts a run of any analysis. `Options` goes no further than this."""

from collections.abc import Sequence
from dataclasses import replace

from wattcli import analyses
from wattcli.analyses.analysis import Analysis
from wattcli.analyses.theta.analysis import Diversity
from wattcli.artefacts.mask_file import with_stored_mask_written
from wattcli.base.errors import UsageError
from wattcli.base.limits import MAX_SHARDS
from wattcli.base.outputs import binary_output, outputs_together, refuse_overwriting, text_output
from wattcli.counting.totals import Totals
from wattcli.options import Options
from wattcli.readers.detect import is_table
from wattcli.run import scan
from wattcli.run.files import RunFiles, open_files
from wattcli.run.job import Job, prepare
from wattcli.run.modelling import save_model
from wattcli.run.notices import announce, conclude
from wattcli.run.resolve import resolve
from wattcli.run.results import Results
from wattcli.run.tasks import wanted_spans
from wattcli.settings import Settings


def analyse(command: str, inputs: Sequence[str], options: Options) -> Results:
    """Opens the inputs and runs the pilot for this command. The sites are counted as the results are taken."""
    kind, settings = _settled(command, options)
    files = open_files(inputs, settings)
    if is_table(files.first) and kind is not Diversity:
        raise UsageError(f"{files.first.name} is a depth table, which holds no alleles; {command} needs the data")
    if is_table(files.first) and len(inputs) == 1:
        return _from_table(files, settings)
    job = prepare(kind, files, settings, will_split=settings.execution.wants_workers)
    totals = Totals.empty(job.plan)
    batches = scan.batches(job, wanted_spans(job.inputs, job.masks), totals)
    announce(job.analysis, job.plan)
    return Results(job.analysis, job.plan, batches, totals, files.protected)


def write_table(inputs: Sequence[str], output: str, options: Options) -> None:
    """Counts the inputs into a depth table, in one process."""
    from wattcli.run.to_table import count_table, refuse_outgroup

    kind, settings = _settled("theta", replace(options, threads=1, scheduler=None))
    refuse_outgroup(settings)
    with outputs_together():
        job = _prepare_to_write(kind, inputs, output, settings, will_split=False)
        with text_output(output) as out:
            totals = count_table(job, out)
    conclude(job.analysis, job.plan, totals)


def write_shard(command: str, inputs: Sequence[str], output: str, shard: int, shards: int, options: Options) -> None:
    """Counts part `shard`, from 1, of so many `shards` of a command's run into a file."""
    from wattcli.run.shards import count_shard

    if not 1 <= shard <= shards <= MAX_SHARDS:
        raise UsageError(f"--shard I/N needs 1 <= I <= N <= {MAX_SHARDS:,}, not {shard}/{shards}")
    if options.write_mask:
        raise UsageError("a shard keeps its part of the mask; give --write-mask to wattcli merge")
    kind, settings = _settled(command, options)
    with outputs_together():
        job = _prepare_to_write(kind, inputs, output, settings, will_split=True)
        with binary_output(output) as file:
            count_shard(job, file, int(shard), int(shards))


def merge(paths: Sequence[str], mask_path: str | None) -> Results:
    """The results of the run whose shard files these are."""
    from wattcli.run.shards import join_shards

    if not paths:
        raise UsageError("no shard files to merge")
    analysis, plan, batches, totals = join_shards(paths)
    batches = with_stored_mask_written(mask_path, plan, batches, totals, paths)
    announce(analysis, plan)
    return Results(analysis, plan, batches, totals, paths)


def _settled(command: str, options: Options) -> tuple[type[Analysis], Settings]:
    interfaces = analyses.interfaces()
    name = analyses.name_for(command, options.given())
    if name not in interfaces:
        raise UsageError(f"there is no command {command!r} to count sites for")
    return analyses.load(name), resolve(options, interfaces[name])


def _from_table(files: RunFiles, settings: Settings) -> Results:
    from wattcli.run.from_table import read_table

    plan, batches, totals = read_table(files.first, settings, files.sheets.spectrum)
    save_model(plan.description.model, settings.save_model, files.protected)
    batches = with_stored_mask_written(settings.write_mask, plan, batches, totals, files.protected)
    announce(Diversity(), plan)
    return Results(Diversity(), plan, batches, totals, files.protected)


def _prepare_to_write(
    kind: type[Analysis], inputs: Sequence[str], output: str, settings: Settings, will_split: bool
) -> Job:
    files = open_files(inputs, settings)
    refuse_overwriting(output, files.protected)
    job = prepare(kind, files, settings, will_split)
    announce(job.analysis, job.plan)
    return job
