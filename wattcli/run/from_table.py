"""A run whose input is a depth table."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wattcli.counting.accumulate import gathered
from wattcli.counting.layout import Layout
from wattcli.counting.plan import Batch, Plan, Totals
from wattcli.counting.sites import Masks
from wattcli.errors import UsageError, flag, log
from wattcli.genome import UNKNOWN, Genome, Intervals
from wattcli.options import Options
from wattcli.readers.files.streams import Stream
from wattcli.run.selection import select
from wattcli.stored.table import Table

_ROWS = ("window", "step", "regions", "feature_type", "feature_name", "merge_by_name", "by")
_FREE = (*_ROWS, "region", "ci", "block_size", "stats", "sfs", "threads", "scheduler", "progress")


def read_table(stream: Stream, options: Options, spectrum: list[float] | None) -> tuple[Plan, Iterator[Batch], Totals]:
    """The table's own settings hold. Only what needs no second look at the data can be changed."""
    table = Table(stream)
    stored, given = table.plan, options.given()
    for name in given:
        if name not in _FREE and getattr(options, name) != stored.settings.get(name):
            raise UsageError(f"{flag(name)} was settled when {table.name} was made; make the table again to change it")
    layout, masks = _layout(table, options)
    changed = [*given, *_ROWS] if any(name in given for name in _ROWS) else given
    plan = replace(
        stored,
        layout=layout,
        stats=options.stats or stored.stats,
        spectrum=spectrum or stored.spectrum,
        settings=stored.settings | {name: getattr(options, name) for name in changed if name in stored.settings},
    )
    return plan, gathered(table.batches(plan, masks)), table.totals


def _layout(table: Table, options: Options) -> tuple[Layout, Masks]:
    own, genome, given = table.plan.layout, table.plan.genome, options.given()
    new_rows = any(name in given for name in _ROWS)
    block_size = own.block_size
    if "block_size" in given or (options.ci and not block_size):
        block_size = options.block_size
    if not new_rows and not options.region and block_size == own.block_size:
        return own, Masks()
    if own.by == "sites":
        raise UsageError(f"{table.name} was made with --window-sites, and gives only its own rows")
    selection = select(Options(**{name: getattr(options, name) for name in _FREE}), genome, {})
    selection.check(genome.named_lengths(), final=True)
    chosen = selection.layout
    if chosen.scope and own.scope and not _holds(own.scope, chosen.scope, genome):
        made_with = " ".join(table.plan.settings["region"])
        raise UsageError(f"--region reaches past what {table.name} holds, which is {made_with}")
    if new_rows and own.regions:
        log.warning(f"{table.name} holds only the sites within the --regions that it was made with")
    for name in chosen.regions.contigs if chosen.regions else ():
        if name not in genome.numbers:
            genome.add(name, UNKNOWN)
    layout = replace(chosen if new_rows else own, scope=chosen.scope or own.scope, block_size=block_size)
    return layout, selection.masks


def _holds(outer: Intervals, inner: Intervals, genome: Genome) -> bool:
    everywhere = range(len(genome.names))
    (starts, ends), (firsts, stops) = outer.covered(genome, everywhere), inner.covered(genome, everywhere)
    return bool(np.all(np.searchsorted(starts, firsts, "right") > np.searchsorted(ends, stops)))
