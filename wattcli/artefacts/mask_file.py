"""The file of --write-mask: what a run has masked, as BED."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from wattcli.artefacts.repeats.totals import RepeatTotals
from wattcli.base.errors import UsageError
from wattcli.base.genome import POSITION, SHIFT, Genome
from wattcli.base.outputs import Text, refuse_overwriting, text_output
from wattcli.counting.cells import Batch
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals
from wattcli.design.study import Study
from wattcli.settings import Settings


def check_mask_option(settings: Settings, study: Study, inputs: Sequence[str]) -> None:
    """Raises UsageError if --write-mask has nothing to write, or would replace one of the `inputs`."""
    if not settings.write_mask:
        return
    if not study.read_channels:
        raise UsageError("--write-mask: repeats are found by the depth of reads, and these data are called genotypes")
    if not settings.artefacts.masks_repeats:
        raise UsageError("--write-mask needs --repeats auto, which is the default unless --min-count N is given")
    refuse_overwriting(settings.write_mask, inputs)


@contextmanager
def mask_written(path: str | None, plan: Plan, totals: Totals) -> Iterator[None]:
    """Writes the mask to `path`, if there is one, when the totals are complete. A bad path fails at the start."""
    if path is None:
        yield
        return
    with text_output(path) as out:
        yield
        write_mask(out, plan.genome, RepeatTotals.of(totals))


def with_stored_mask_written(
    path: str | None, plan: Plan, batches: Iterator[Batch], totals: Totals, inputs: Sequence[str]
) -> Iterator[Batch]:
    """The `batches` of a table or of shards, which write their mask at their end. Raises UsageError without one."""
    if path is None:
        return batches
    if plan.description.model.repeats is None or plan.description.settings.get("repeats") == "keep":
        raise UsageError("--write-mask: the run that stored these results did not look for repeats")
    refuse_overwriting(path, inputs)

    def passed_on() -> Iterator[Batch]:
        with mask_written(path, plan, totals):
            yield from batches

    return passed_on()


def write_mask(out: Text, genome: Genome, repeats: RepeatTotals) -> None:
    """Writes a line for each masked stretch, in the genome's order."""
    from wattcli.sheets.intervals import MASK_HEADING

    out.write(MASK_HEADING + "\n")
    starts, ends = repeats.stretches(genome)
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        out.write(f"{genome.names[start >> SHIFT]}\t{start & POSITION}\t{end & POSITION}\n")
