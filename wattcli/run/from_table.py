"""A run whose input is a depth table."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, islice

import numpy as np

from wattcli.analyses.theta.analysis import Diversity
from wattcli.artefacts.repeats.totals import RepeatTotals
from wattcli.base.errors import InputError, UsageError, flag, log
from wattcli.base.genome import POSITION, SHIFT, UNKNOWN, Genome, Intervals, Keys
from wattcli.counting._calls import Status
from wattcli.counting.accumulate import gathered
from wattcli.counting.calls import Calls
from wattcli.counting.cells import Batch, Cells
from wattcli.counting.counter import SiteCounter
from wattcli.counting.layout import Layout
from wattcli.counting.masks import Masks
from wattcli.counting.plan import COLUMN_OPTIONS, Group, Plan
from wattcli.counting.totals import Totals
from wattcli.options import Options
from wattcli.readers.files.streams import Stream
from wattcli.run.planning import with_spectrum
from wattcli.run.resolve import spectrum_settings
from wattcli.run.selection import select
from wattcli.run.to_table import refuse_outgroup
from wattcli.settings import Settings
from wattcli.sheets.given_spectra import GivenSpectra
from wattcli.stored.table import Table, TableLine

DEPTHS_AT_ONCE = 1 << 14
_FEWEST_LINES_AT_ONCE = 16
_ROW_OPTIONS = ("window", "step", "regions", "feature_type", "feature_name", "merge_by_name", "by")
# These need no second look at the data.
_FREE_OPTIONS = (
    *_ROW_OPTIONS,
    *COLUMN_OPTIONS,
    "skip_empty",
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
# What a table was made with if it is older than an option, where that is not the option's default.
_BEFORE_THE_OPTION = {"indel_flank": 0, "duplicates": "keep"}


def read_table(
    stream: Stream, settings: Settings, spectrum: GivenSpectra | None
) -> tuple[Plan, Iterator[Batch], Totals]:
    """The plan, cells and totals of a run on a table. The table's own settings hold where the options are silent.

    Raises:
        UsageError: if an option would need the data again.
        InputError: if the table is damaged, or the rows would cut one of its cells.
    """
    table = Table(stream)
    refuse_outgroup(settings)
    _refuse_changes(table, settings)
    layout, masks = _layout(table, settings)
    columns = table.plan.column_options | settings.columns | ({"ci"} if layout.section_length else set())
    schema = Diversity().schema(columns)

    recorded = table.plan.description.settings
    changed = [*settings.given, *_ROW_OPTIONS] if _asks_for_rows(settings) else settings.given
    recorded = recorded | {name: settings.recorded[name] for name in changed if name in recorded}
    plan = replace(
        table.plan,
        layout=replace(layout, skips_empty=table.plan.layout.skips_empty or settings.selection.skip_empty),
        groups=tuple(replace(group, schema=schema) for group in _groups(table, settings, spectrum)),
        column_options=columns,
        description=replace(table.plan.description, settings=recorded),
    )
    if not {"region", "regions", "sfs", "lineages"}.isdisjoint(settings.given):
        RepeatTotals.of(table.totals).words[:] = 0  # they are of other sites, or of another spectrum
    recount = _Recount(table, plan, masks, has_own_cells=layout is table.plan.layout)
    return plan, gathered(recount.batches()), table.totals


def _refuse_changes(table: Table, settings: Settings) -> None:
    """Raises UsageError for an option that differs from the table's, and would need the data again."""
    for name in settings.stated:
        if name in _FREE_OPTIONS:
            continue
        settled = table.plan.description.settings.get(name, _BEFORE_THE_OPTION.get(name, getattr(Options, name)))
        if settings.recorded[name] != (tuple(settled) if isinstance(settled, list) else settled):
            raise UsageError(f"{flag(name)} was settled when {table.name} was made; make the table again to change it")


def _groups(table: Table, settings: Settings, spectrum: GivenSpectra | None) -> Iterator[Group]:
    """The table's groups, with the spectrum that a run on the data would have. `spectrum` is that of --sfs FILE."""
    recorded, model = table.plan.description.settings, table.plan.description.model
    sfs, lineages = settings.recorded["sfs"], settings.spectrum.lineages
    if not (sfs or lineages):
        yield from table.plan.groups
        return
    for group in table.plan.groups:
        keeps_given = not sfs and group.spectrum is not None and group.fitted is None
        rule, population = group.rule, group.population
        wanted = spectrum_settings(
            sfs or recorded.get("sfs"), rule.min_count is not None, rule.max_count, lineages or group.lineages
        )
        if wanted.is_learned(population.read_channel is not None) and not model.of(population.name).spectrum:
            raise UsageError(f"no spectrum was learned when {table.name} was made; make it again with --sfs auto")
        given = spectrum.of(population.name, group.site_class) if spectrum else None
        yield with_spectrum(group, model, group.spectrum if keeps_given else given, wanted)


def _asks_for_rows(settings: Settings) -> bool:
    return any(name in _ROW_OPTIONS for name in settings.given)


def _layout(table: Table, settings: Settings) -> tuple[Layout, Masks]:
    own, genome, new_rows = table.plan.layout, table.plan.genome, _asks_for_rows(settings)
    section_length = own.section_length or settings.selection.block_size
    if "block_size" in settings.given:
        section_length = settings.recorded["block_size"]
    if not new_rows and not settings.selection.region and section_length == own.section_length:
        return own, Masks()
    if own.by == "sites":
        raise UsageError(f"{table.name} was made with --window-sites, and gives only its own rows")

    # The table has applied its masks already, so their files are not read again.
    rows_only = replace(settings.selection, include=None, exclude=None, snps=None, annotation=None)
    selection = select(rows_only, genome, {})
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
    """Counts a table's lines into the cells of `plan`, which are either the table's own or made of those."""

    def __init__(self, table: Table, plan: Plan, masks: Masks, has_own_cells: bool) -> None:
        self._table, self._plan, self._masks, self._has_own_cells = table, plan, masks, has_own_cells
        self._counter, self._totals = SiteCounter(plan, masks), Totals.empty(plan)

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
        table.totals.by_depth, table.totals.depths = self._totals.by_depth, self._totals.depths

    def _karyotype(self, line: TableLine) -> int:
        return self._plan.karyotypes.get(self._plan.genome.names[line.start >> SHIFT], 0)

    def _cells(self, number: int, karyotype: int, lines: list[TableLine]) -> Cells:
        if not lines:
            return Cells.empty(self._plan.groups[number].schema)
        calls = self._calls(number, karyotype, lines)
        self._totals.depths += calls.depths @ calls.sites.astype(np.int64)
        starts = np.array([line.start for line in lines], np.int64)
        cuts, expected = self._cuts(starts, calls.keys), self._counter.predict(number, calls)
        return self._counter.cells(number, calls, expected, cuts, self._totals.by_depth[number])

    def _calls(self, number: int, karyotype: int, lines: list[TableLine]) -> Calls:
        plan, group = self._plan, self._plan.groups[number]
        lasts = np.array([line.last for line in lines], np.int64)
        depths = np.zeros((len(plan.description.samples), len(lines)), np.uint32)
        depths[list(group.population.sample_indexes)] = np.array([line.depths for line in lines], np.uint32).T
        counts = np.zeros((5, len(lines)), np.uint32)
        reads, called, sites, snps, seconds = counts
        for unit in group.population.designs[karyotype]:
            if unit.sample_index is not None:
                (called if unit.called else reads)[:] += depths[unit.sample_index]
        sites[:] = [line.sites for line in lines]
        snps[:] = [line.snps for line in lines]
        seconds[:] = [line.second or 0 for line in lines]
        counts[:, self._masks.status(plan.genome, lasts) == Status.OUTSIDE] = 0
        with_snps = [lines[entry] for entry in np.flatnonzero(snps).tolist()]
        observed = {
            name: np.array([line.observed[column] for line in with_snps], np.int64)
            for column, name in enumerate(self._table.observed)
        }
        return Calls(lasts, karyotype, depths, reads, called, sites, snps, seconds, observed)

    def _cuts(self, starts: Keys, lasts: Keys) -> Keys:
        plan = self._plan
        if self._has_own_cells:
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
