"""A run whose input is a depth table."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, islice

import numpy as np

from wattcli.base.errors import InputError, UsageError, flag, log
from wattcli.base.genome import POSITION, SHIFT, UNKNOWN, Genome, Intervals, Keys
from wattcli.counting._calls import Status
from wattcli.counting.accumulate import Accumulator, gathered
from wattcli.counting.calls import Calls
from wattcli.counting.cells import Batch, Cells
from wattcli.counting.layout import Layout
from wattcli.counting.masks import Masks
from wattcli.counting.plan import Group, Plan
from wattcli.counting.totals import Totals
from wattcli.options import Options
from wattcli.readers.files.streams import Stream
from wattcli.run.modelling import learns_spectrum, with_spectrum
from wattcli.run.planning import column_options
from wattcli.run.selection import select
from wattcli.run.to_table import refuse_outgroup
from wattcli.sheets.given_spectra import GivenSpectra
from wattcli.statistics import COLUMN_OPTIONS, schema_for
from wattcli.stored.table import Table, TableLine

DEPTHS_AT_ONCE = 1 << 14
_FEWEST_LINES_AT_ONCE = 16
_ROW_OPTIONS = ("window", "step", "regions", "feature_type", "feature_name", "merge_by_name", "by")
# These need no second look at the data.
_FREE_OPTIONS = (
    *_ROW_OPTIONS,
    *COLUMN_OPTIONS,
    "region",
    "block_size",
    "sfs",
    "lineages",
    "save_model",
    "write_mask",
    "threads",
    "scheduler",
    "progress",
)


def read_table(stream: Stream, options: Options, spectrum: GivenSpectra | None) -> tuple[Plan, Iterator[Batch], Totals]:
    """The plan, cells and totals of a run on a table. The table's own settings hold where the options are silent.

    Raises:
        UsageError: if an option would need the data again.
        InputError: if the table is damaged, or the rows would cut one of its cells.
    """
    table = Table(stream)
    stored, given = table.plan, options.given()
    settings = stored.description.settings
    refuse_outgroup(options)
    for name in options.stated():
        settled = settings.get(name, getattr(Options, name))  # an older table knows fewer options
        if name not in _FREE_OPTIONS and getattr(options, name) != (
            tuple(settled) if isinstance(settled, list) else settled
        ):
            raise UsageError(f"{flag(name)} was settled when {table.name} was made; make the table again to change it")
    layout, masks = _layout(table, options)
    columns = stored.column_options | column_options(options)
    if layout.section_length:
        columns |= {"ci"}
    schema = schema_for(columns)
    for name in schema.observed:
        if name not in table.observed:
            raise UsageError(f"{table.name} lacks the column {name!r}; make the table again with these options")
    changed = [*given, *_ROW_OPTIONS] if _asks_for_rows(options) else given
    settings = settings | {name: getattr(options, name) for name in changed if name in settings}
    plan = replace(
        stored,
        layout=layout,
        groups=tuple(replace(group, schema=schema) for group in _groups(table, options, spectrum)),
        column_options=columns,
        description=replace(stored.description, settings=settings),
    )
    if options.region or options.regions or options.sfs or options.lineages:
        table.totals.repeats.words[:] = 0  # they are of other sites, or of another spectrum
    return plan, gathered(_Recount(table, plan, masks).batches()), table.totals


def _groups(table: Table, options: Options, spectrum: GivenSpectra | None) -> Iterator[Group]:
    """The table's groups, with the spectrum that a run on the data would have. `spectrum` is that of --sfs FILE."""
    settings, model = table.plan.description.settings, table.plan.description.model
    if not (options.sfs or options.lineages):
        yield from table.plan.groups
        return
    for group in table.plan.groups:
        keeps_given = not options.sfs and group.spectrum is not None and group.fitted is None
        in_effect = Options(
            min_count=group.rule.min_count or "auto",
            max_count=group.rule.max_count,
            sfs=options.sfs or settings.get("sfs"),
            lineages=options.lineages or group.lineages,
        )
        population = group.population
        if learns_spectrum(in_effect, population.read_channel is not None) and not model.of(population.name).spectrum:
            raise UsageError(f"no spectrum was learned when {table.name} was made; make it again with --sfs auto")
        given = spectrum.of(population.name, group.site_class) if spectrum else None
        yield with_spectrum(group, model, group.spectrum if keeps_given else given, in_effect)


def _asks_for_rows(options: Options) -> bool:
    return any(name in _ROW_OPTIONS for name in options.given())


def _layout(table: Table, options: Options) -> tuple[Layout, Masks]:
    own, genome, new_rows = table.plan.layout, table.plan.genome, _asks_for_rows(options)
    section_length = own.section_length
    if "block_size" in options.given() or (options.ci and not section_length):
        section_length = options.block_size
    if not new_rows and not options.region and section_length == own.section_length:
        return own, Masks()
    if own.by == "sites":
        raise UsageError(f"{table.name} was made with --window-sites, and gives only its own rows")
    selection = select(options, genome, {}, rows_only=True)
    selection.check(genome.named_lengths(), final=True)
    chosen = selection.layout
    if chosen.scope and own.scope and not _holds(own.scope, chosen.scope, genome):
        made_with = " ".join(table.plan.description.settings["region"])
        raise UsageError(f"--region reaches past what {table.name} holds, which is {made_with}")
    if new_rows and own.regions:
        log.warning(f"{table.name} holds only the sites within the --regions that it was made with")
    for name in chosen.regions.contigs if chosen.regions else ():
        if name not in genome.numbers:
            genome.add(name, UNKNOWN)
    layout = replace(chosen if new_rows else own, scope=chosen.scope or own.scope, section_length=section_length)
    return layout, selection.masks


def _holds(outer: Intervals, inner: Intervals, genome: Genome) -> bool:
    """Whether each interval of `inner` lies within one of `outer`."""
    everywhere = range(len(genome.names))
    outer_starts, outer_ends = outer.covered(genome, everywhere)
    inner_starts, inner_ends = inner.covered(genome, everywhere)
    started = np.searchsorted(outer_starts, inner_starts, "right")
    ended = np.searchsorted(outer_ends, inner_ends)
    return bool(np.all(started > ended))


class _Recount:
    """Counts a table's lines into the cells of `plan`, which may have other rows than the table's own."""

    def __init__(self, table: Table, plan: Plan, masks: Masks) -> None:
        self._table, self._plan, self._masks = table, plan, masks
        self._accumulator = Accumulator(plan, masks)

    def batches(self) -> Iterator[Batch]:
        plan, table = self._plan, self._table
        extents = table.extents
        at_once = max(_FEWEST_LINES_AT_ONCE, DEPTHS_AT_ONCE // len(plan.description.samples))
        for karyotype, lines in groupby(table.lines(), self._karyotype):
            while lot := list(islice(lines, at_once)):
                cells = [
                    self._cells(number, karyotype, [line for line in lot if line.group == number])
                    for number in range(len(plan.groups))
                ]
                yield Batch(cells, frontier=lot[-1].start, extents=extents)
                extents = {}
        if extents:
            yield Batch([Cells.empty(group.schema) for group in plan.groups], frontier=0, extents=extents)
        # -r and --regions may have left sites out.
        table.totals.by_depth, table.totals.depths = self._accumulator.totals.by_depth, self._accumulator.totals.depths

    def _karyotype(self, line: TableLine) -> int:
        return self._plan.karyotypes.get(self._plan.genome.names[line.start >> SHIFT], 0)

    def _cells(self, number: int, karyotype: int, lines: list[TableLine]) -> Cells:
        if not lines:
            return Cells.empty(self._plan.groups[number].schema)
        calls = self._calls(number, karyotype, lines)
        self._accumulator.totals.depths += calls.depths @ calls.sites.astype(np.int64)
        starts = np.array([line.start for line in lines], np.int64)
        return self._accumulator.tally(number, calls, self._cuts(starts, calls.keys))

    def _calls(self, number: int, karyotype: int, lines: list[TableLine]) -> Calls:
        plan, group = self._plan, self._plan.groups[number]
        lasts = np.array([line.last for line in lines], np.int64)
        depths = np.zeros((len(plan.description.samples), len(lines)), np.uint32)
        depths[list(group.population.sample_indexes)] = np.array([line.depths for line in lines], np.uint32).T
        counts = np.zeros((4, len(lines)), np.uint32)
        reads, called, sites, snps = counts
        for unit in group.population.designs[karyotype]:
            if unit.sample_index is not None:
                (called if unit.called else reads)[:] += depths[unit.sample_index]
        sites[:] = [line.sites for line in lines]
        snps[:] = [line.snps for line in lines]
        counts[:, self._masks.status(plan.genome, lasts) == Status.OUTSIDE] = 0
        with_snps = [lines[entry] for entry in np.flatnonzero(snps).tolist()]
        observed = {
            name: np.array([line.observed[column] for line in with_snps], np.int64)
            for column, name in enumerate(self._table.observed)
        }
        return Calls(lasts, karyotype, depths, reads, called, sites, snps, observed)

    def _cuts(self, starts: Keys, lasts: Keys) -> Keys:
        plan = self._plan
        if plan.layout is self._table.plan.layout:
            return np.unique(starts)
        cuts = plan.layout.cuts(plan.genome, np.union1d(starts, lasts))
        is_cut = np.searchsorted(cuts, starts, "right") != np.searchsorted(cuts, lasts, "right")
        if is_cut.any():
            start, last = starts[is_cut][0], lasts[is_cut][0]
            place = f"{plan.genome.names[start >> SHIFT]}:{(start & POSITION) + 1}-{(last & POSITION) + 1}"
            raise InputError(
                f"{self._table.name}: these rows would cut the table's cell {place}; make the table with the same rows"
            )
        return cuts
