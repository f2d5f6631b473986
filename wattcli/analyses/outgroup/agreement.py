"""Counts the sites at which no sample has the outgroup's base. Where that is most sites, the two are not aligned."""

from dataclasses import dataclass, field

import numpy as np

from wattcli.analyses.outgroup.bases import NO_BASE, Outgroup
from wattcli.base.arrays import Flags, Integers
from wattcli.base.genome import END, SHIFT
from wattcli.base.json_shapes import fits, require
from wattcli.counting.cells import Cells, run_edges
from wattcli.counting.collector import Collector, Stored
from wattcli.counting.counter import GroupSites
from wattcli.counting.plan import Plan
from wattcli.readers.block import Block

BIN_BITS = 7  # a bin spans 2 ** 7 bp
NUMBER, SITES, DIFFERING = range(3)  # the columns of an array of counts; the number is a bin's or a contig's
_FEWEST_SITES_IN_A_BIN = 50
_MOSTLY = 0.5  # unrelated sequences differ at 0.75 of their sites


def _no_counts() -> Integers:
    return np.zeros((0, 3), np.int64)


@dataclass
class Agreement:
    """Sites with data and a base in the outgroup, and those of them where no sample has that base.

    Attributes:
        contigs: the counts of each contig.
        bins: those of the bins that mostly differ, and of the first and the last bin, which other tasks may add to.
    """

    contigs: Integers = field(default_factory=_no_counts)
    bins: Integers = field(default_factory=_no_counts)

    def add(self, later: "Agreement") -> None:
        self.contigs = _summed(np.concatenate([self.contigs, later.contigs]))
        bins = _summed(np.concatenate([self.bins, later.bins]))
        is_kept = _mostly_differ(bins)
        is_kept[:1] = is_kept[-1:] = True
        self.bins = bins[is_kept]

    def unaligned_bins(self) -> Integers:
        """The counts of the bins that mostly differ."""
        return self.bins[_mostly_differ(self.bins)]

    def stored(self) -> Stored:
        return Stored({"contigs": self.contigs.tolist(), "bins": self.bins.tolist()})

    @staticmethod
    def from_stored(stored: Stored, plan: Plan) -> "Agreement":
        """The reverse of `stored`. Raises one of `json_shapes.DAMAGE` for data that do not fit the plan."""
        contig_count, counts = len(plan.genome.names), (range(1, END), range(END))
        shape = {
            "contigs": [(range(contig_count), *counts)],
            "bins": [(range(contig_count << (SHIFT - BIN_BITS)), *counts)],
        }
        require(fits(stored.data, shape))
        return Agreement(*(np.array(stored.data[key], np.int64).reshape(-1, 3) for key in shape))


class AgreementCollector(Collector):
    """Holds the outgroup against the sites that any group counts."""

    name = "outgroup"
    needs_single_sites = True

    def __init__(self, plan: Plan, outgroup: Outgroup) -> None:
        self._genome, self._outgroup = plan.genome, outgroup
        self._total = Agreement()
        self._is_counted = np.zeros(0, bool)  # in the present block

    def add(self, sites: GroupSites) -> None:
        is_counted = sites.calls.sites > 0
        self._is_counted = is_counted if sites.number == 0 else self._is_counted | is_counted

    def end_block(self, block: Block, cells: list[Cells]) -> list[Cells]:
        ancestral = self._outgroup.bases(self._genome, block.keys)
        entries = np.flatnonzero(self._is_counted & (ancestral != NO_BASE))
        differs = ~block.bases[:, ancestral[entries], entries].any(axis=0)
        bins = _summed(np.column_stack([block.keys[entries] >> BIN_BITS, np.ones_like(entries), differs]))
        contigs = np.column_stack([bins[:, NUMBER] >> (SHIFT - BIN_BITS), bins[:, SITES:]])
        self._total.add(Agreement(contigs, bins))
        return cells

    def end_task(self) -> Agreement:
        total, self._total = self._total, Agreement()
        return total


def _summed(counts: Integers) -> Integers:
    """The counts, with those of one number added up. Such rows must be neighbours."""
    firsts = run_edges(counts[:, NUMBER])[:-1]
    sums: Integers = np.add.reduceat(counts, firsts) if len(firsts) else counts
    sums[:, NUMBER] = counts[firsts, NUMBER]
    return sums


def _mostly_differ(bins: Integers) -> Flags:
    return (bins[:, SITES] >= _FEWEST_SITES_IN_A_BIN) & (bins[:, DIFFERING] > _MOSTLY * bins[:, SITES])
