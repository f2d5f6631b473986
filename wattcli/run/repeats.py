"""Collapsed repeats in a run: whether they are masked, what is said of them, and the file of the mask."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from wattcli.artefacts.mask_file import write_mask
from wattcli.artefacts.repeats.effect import repeat_effect
from wattcli.base.errors import InputError, UsageError, listed
from wattcli.base.genome import SHIFT
from wattcli.base.outputs import refuse_overwriting, text_output
from wattcli.counting.cells import Batch
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals
from wattcli.design.study import Study
from wattcli.model.model import Model
from wattcli.options import Options
from wattcli.run.selection import Selection

_MOST_GROUPS_TOLD = 4
_SHORTEST_ORGANELLE = 10_000  # bp
_NEARLY_WHOLE = 0.8


def masks_repeats(options: Options) -> bool:
    """Whether repeats are looked for in reads. `--min-count N` alone is the paper's plain formula."""
    return options.repeats == "auto" or (options.repeats is None and options.min_count == "auto")


def check_mask_option(options: Options, study: Study, inputs: Sequence[str]) -> None:
    """Raises UsageError if --write-mask has nothing to write, or would replace one of the `inputs`."""
    if not options.write_mask:
        return
    if not study.read_channels:
        raise UsageError("--write-mask: repeats are found by the depth of reads, and these data are called genotypes")
    if not masks_repeats(options):
        raise UsageError("--write-mask needs --repeats auto, which is the default unless --min-count N is given")
    refuse_overwriting(options.write_mask, inputs)


def with_repeats(selection: Selection, model: Model, study: Study, options: Options) -> Selection:
    """The selection with the model's rule for repeats, if the options want it.

    Raises:
        InputError: if a saved model has none that fits the run's samples.
    """
    if not masks_repeats(options) or not study.read_channels:
        return selection
    if model.repeats is None:
        raise InputError(f"{options.model}: it was learned without looking for repeats; give --repeats keep")
    rule, samples = model.repeats.rule, sum(not member.called for member in study.members)
    if rule and samples != model.repeats.samples:
        raise InputError(
            f"{options.model}: it knows repeats by the depth of {model.repeats.samples:,} samples, not {samples:,}; "
            "give --repeats keep, and --exclude a mask from --write-mask"
        )
    return replace(selection, masks=replace(selection.masks, repeats=rule))


@contextmanager
def mask_written(path: str | None, plan: Plan, totals: Totals) -> Iterator[None]:
    """Writes the mask to `path`, if there is one, when the totals are complete. A bad path fails at the start."""
    if path is None:
        yield
        return
    with text_output(path) as out:
        yield
        write_mask(out, plan.genome, totals.repeats)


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


def repeat_notices(plan: Plan, totals: Totals) -> Iterable[str]:
    """What to say of the masked repeats, once all is counted."""
    repeats, lost_sites = plan.description.model.repeats, int(totals.repeats.sites.sum())
    if not lost_sites or not repeats or not repeats.rule:
        return
    depth = f"deeper than {repeats.rule.limit:g} times the usual {repeats.rule.usual_depth:.3g} reads"
    if not totals.repeats.words.any():
        yield f"stretches {depth} are masked as collapsed repeats"
        return
    effects = [repeat_effect(plan, totals, number) for number in range(len(plan.groups))]
    changes = [
        f"{effect.theta_without:.3g} (with them, {effect.theta_with:.3g})"
        + (f" in {group.title}" if len(effects) > 1 else "")
        for group, effect in zip(plan.groups[:_MOST_GROUPS_TOLD], effects, strict=False)
    ]
    more = "; the summary has the others" if len(effects) > _MOST_GROUPS_TOLD else ""
    yield (
        f"{lost_sites / sum(effect.all_sites for effect in effects):.1%} of the sites are masked as collapsed repeats, "
        f"in stretches {depth}; θ_W is {', '.join(changes)}{more}; see --repeats and --write-mask"
    )
    if names := _masked_whole(plan, totals):
        yield f"nearly all of {listed(names)} is masked; for an organelle, run it alone, with -r and --repeats keep"


def _masked_whole(plan: Plan, totals: Totals) -> list[str]:
    """The contigs that are long enough for an organelle, and that the mask covers."""
    starts, ends = totals.repeats.stretches(plan.genome)
    lengths = np.array(plan.genome.lengths)
    masked = np.bincount(starts >> SHIFT, ends - starts, len(lengths))
    is_whole = (lengths >= _SHORTEST_ORGANELLE) & (masked >= _NEARLY_WHOLE * lengths)
    return [plan.genome.names[contig] for contig in np.flatnonzero(is_whole).tolist()]
