"""A run whose input is a depth table."""

from collections.abc import Iterator
from dataclasses import replace

from wattcli.errors import UsageError
from wattcli.genome import UNKNOWN
from wattcli.options import Options, flag
from wattcli.readers.streams import Stream
from wattcli.run.selection import select
from wattcli.stored.table import Table
from wattcli.tables.accumulate import gathered
from wattcli.tables.frame import Batch, Frame, Totals
from wattcli.tables.sites import Masks

_ROWS = ("window", "step", "regions", "feature_type", "feature_name", "merge_by_name", "by")
_FREE = (*_ROWS, "region", "ci", "block_size", "stats", "sfs", "threads", "scheduler", "progress")


def read_table(stream: Stream, options: Options, spectrum: list[float] | None) -> tuple[Frame, Iterator[Batch], Totals]:
    """The table's own settings hold. Only what needs no second look at the data can be changed."""
    table = Table(stream)
    stored, given = table.frame, options.given()
    for name in given:
        if name not in _FREE and getattr(options, name) != stored.settings.get(name):
            raise UsageError(f"{flag(name)} was settled when {table.name} was made; make the table again to change it")
    layout, masks = stored.layout, Masks()
    new_rows = any(name in given for name in _ROWS)
    if new_rows or options.region or (options.ci and layout.block_size != options.block_size):
        if layout.by == "sites":
            raise UsageError(f"{table.name} was made with --window-sites, and gives only its own rows")
        selection = select(Options(**{name: getattr(options, name) for name in _FREE}), stored.genome, {})
        selection.check(stored.genome.numbers, final=True)
        chosen, masks = selection.layout, selection.masks
        layout = replace(
            chosen if new_rows else layout,
            scope=chosen.scope or layout.scope,
            block_size=chosen.block_size or (None if new_rows else layout.block_size),
        )
        for name in layout.regions.contigs if layout.regions else ():
            if name not in stored.genome.numbers:
                stored.genome.add(name, UNKNOWN)
    frame = replace(
        stored,
        layout=layout,
        stats=options.stats or stored.stats,
        spectrum=spectrum or stored.spectrum,
        settings=stored.settings | {name: getattr(options, name) for name in given if name in stored.settings},
    )
    return frame, gathered(table.batches(frame, masks)), table.totals
