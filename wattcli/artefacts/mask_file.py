"""The file of --write-mask: what a run has masked, as BED."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from wattcli.artefacts.misalignment.totals import MisalignmentTotals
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
    if not (settings.artefacts.masks_repeats or settings.artefacts.finds_misalignment):
        raise UsageError("--write-mask needs --repeats auto or --indel-flank auto, the defaults without --min-count N")
    refuse_overwriting(settings.write_mask, inputs)


@contextmanager
def mask_written(path: str | None, plan: Plan, totals: Totals) -> Iterator[None]:
    """Writes the mask to `path`, if there is one, when the totals are complete. A bad path fails at the start."""
    if path is None:
        yield
        return
    with text_output(path) as out:
        yield
        write_mask(out, plan.genome, totals)


def with_stored_mask_written(
    path: str | None, plan: Plan, batches: Iterator[Batch], totals: Totals, inputs: Sequence[str]
) -> Iterator[Batch]:
    """The `batches` of a table or of shards, which write their mask at their end. Raises UsageError without one."""
    if path is None:
        return batches
    model = plan.description.model
    looked_for_repeats = model.repeats is not None and plan.description.settings.get("repeats") != "keep"
    if not looked_for_repeats and model.misalignment is None:
        raise UsageError("--write-mask: the run that stored these results did not look for repeats or misalignment")
    refuse_overwriting(path, inputs)

    def passed_on() -> Iterator[Batch]:
        with mask_written(path, plan, totals):
            yield from batches

    return passed_on()


def write_mask(out: Text, genome: Genome, totals: Totals) -> None:
    """Writes a line for each masked stretch, in the genome's order, with its kind as its name."""
    from wattcli.sheets.intervals import MASK_HEADING

    repeats, misaligned = RepeatTotals.of(totals).stretches, MisalignmentTotals.of(totals).stretches
    repeat_edges, misaligned_edges = (np.column_stack(mask.on(genome)) for mask in (repeats, misaligned))
    edges = np.concatenate([repeat_edges, misaligned_edges])
    out.write(MASK_HEADING + "\n")
    for number in np.argsort(edges[:, 0]):
        start, end = edges[number].tolist()
        kind = "repeat" if number < len(repeat_edges) else "misaligned"
        out.write(f"{genome.names[start >> SHIFT]}\t{start & POSITION}\t{end & POSITION}\t{kind}\n")
