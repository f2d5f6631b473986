"""Makes each sample's cells."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wattcli.analyses.samples._sums import sum_samples
from wattcli.analyses.samples.by_depth import table_for
from wattcli.analyses.samples.subjects import Subject
from wattcli.base.arrays import Counts, Integers
from wattcli.counting._calls import Status
from wattcli.counting._tally import BIN_FIELDS
from wattcli.counting.cells import Cells
from wattcli.counting.collector import Collector
from wattcli.counting.counter import GroupSites
from wattcli.counting.plan import Group, Plan
from wattcli.readers.block import Block
from wattcli.readers.detail import DetailedBlock
from wattcli.theory.rule import Rule

_NO_BINS = np.zeros((0, len(BIN_FIELDS)), np.int64)
_LENIENT_FALSE_SNP_RATE = 2e-4


def bases_by_sample(block: Block) -> Counts:
    """Sample × A, C, G, T × entry. The pilot's blocks of a pipe are still split by quality."""
    assert isinstance(block, DetailedBlock)
    return block.detail[:, 0] if block.detail.shape[1] == 1 else block.detail.sum(axis=1, dtype=np.uint32)


def pooled_bases(sites: GroupSites) -> Counts:
    """The reads and called copies of the whole population, as A, C, G, T × entry."""
    population, bases = sites.group.population, sites.block.bases
    first, *others = (each for each in (population.read_channel, population.called_channel) if each is not None)
    return bases[first] + bases[others[0]] if others else bases[first]


def usable_lengths(sites: GroupSites, pooled_depths: Counts) -> Counts:
    """How many sites each entry stands for; 0 if a mask or a limit on the population's depth leaves it out."""
    group, lengths = sites.group, sites.block.lengths
    is_usable = (sites.status == Status.OPEN) & (pooled_depths >= group.min_depth)
    if group.max_depth is not None:
        is_usable &= pooled_depths <= group.max_depth
    return is_usable.astype(np.uint32) if lengths is None else is_usable * lengths


def _rule_for_variable_sites(group: Group, plan: Plan) -> Rule:
    """Errors that pass for a variable site do harm only if they recur there, as the pilot would have found."""
    report = plan.description.model.of(group.population.name).report
    errors_may_recur = report is None or report["spread"] is not None
    return group.rule if errors_may_recur else replace(group.rule, false_snp_rate=_LENIENT_FALSE_SNP_RATE)


class SampleCollector(Collector):
    """Gives the cells of a `plan`'s `subjects`, in place of their groups'."""

    replaces_cells = True

    def __init__(self, plan: Plan, subjects: Sequence[Subject]) -> None:
        self._subjects = subjects
        self._rules = [_rule_for_variable_sites(group, plan) for group in plan.groups]
        self._tables: dict[tuple[int, int], Integers] = {}  # by group and karyotype
        self._steps: dict[int, tuple[int, Integers, Integers]] = {}  # by group; see `_thresholds`
        self._cells = [Cells.empty(Subject.schema)] * len(subjects)

    def add(self, sites: GroupSites) -> None:
        block, sample_indexes = sites.block, sites.group.population.sample_indexes
        if sites.number == 0:
            self._bases, self._has_data = bases_by_sample(block), block.bases.any(axis=(0, 1))
        pooled = pooled_bases(sites)
        pooled_depths = pooled.sum(axis=0, dtype=np.uint32)
        lengths = usable_lengths(sites, pooled_depths) * self._has_data
        edges = sites.calls.edges(sites.cuts)
        sums = sum_samples(
            self._bases,
            block.depths,
            np.array(sample_indexes),
            pooled,
            lengths,
            # With one read of the sample itself, the others then make a SNP.
            np.maximum(self._thresholds(sites.number, pooled_depths) - 1, 1),
            edges,
            self._tables_of(sites.number, sites.group, block.karyotype),
            np.array([self._subjects[index].error_rate for index in sample_indexes]),
        )

        used_entries = np.flatnonzero(lengths)
        used_before = np.searchsorted(used_entries, edges)
        is_used = np.diff(used_before) > 0
        starts, lasts = sites.cuts[is_used], block.keys[used_entries[used_before[1:][is_used] - 1]]
        no_bounds = np.zeros(len(starts) + 1, np.int64)
        for index, words in zip(sample_indexes, sums[:, is_used], strict=True):
            self._cells[index] = Cells(Subject.schema, starts, lasts, words, no_bounds, _NO_BINS)

    def end_block(self, block: Block, cells: list[Cells]) -> list[Cells]:
        return list(self._cells)

    def _thresholds(self, number: int, depths: Counts) -> Integers:
        """The least count of a SNP at each of the population's `depths`."""
        deepest = int(depths.max())
        if number not in self._steps or self._steps[number][0] < deepest:
            starts, thresholds = np.array(self._rules[number].steps(2 * deepest)).T
            self._steps[number] = 2 * deepest, starts, thresholds
        _, starts, thresholds = self._steps[number]
        return thresholds[np.searchsorted(starts, depths, "right") - 1]

    def _tables_of(self, number: int, group: Group, karyotype: int) -> Integers:
        if (number, karyotype) not in self._tables:
            units = {unit.sample_index: unit for unit in group.population.designs[karyotype]}
            tables = [table_for(self._subjects[index], units.get(index)) for index in group.population.sample_indexes]
            self._tables[number, karyotype] = np.stack(tables)
        return self._tables[number, karyotype]
