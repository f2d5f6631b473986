"""How much of each row of a scan was masked, as collapsed repeats or as misaligned."""

from collections.abc import Sequence

import numpy as np

from wattcli.base.errors import InputError, listed
from wattcli.base.genome import POSITION, SHIFT, Genome, Intervals, Keys
from wattcli.sheets import bed
from wattcli.sheets.features import Features
from wattcli.sheets.intervals import recognise
from wattcli.sheets.masks import read_mask
from wattcli.writers.plot.names import printable
from wattcli.writers.plot.scan.rows import WHOLE_GENOME, Scan


def read_stretches(path: str) -> Features:
    """The stretches in a file of --write-mask, which may have none, or in any other file that --exclude takes."""
    opening = recognise(path, allow_sites=True)
    if opening.format == "BED" and opening.first_fields[3:] in ([], ["repeat"], ["misaligned"]):
        return bed.read(opening.passages, opening.delimiter).finish(path)
    contigs, starts, ends = read_mask(path, "exclude").named()
    return Features(path, contigs, starts, ends, [None] * len(contigs))


def add_masked_sites(scan: Scan, mask: Features) -> None:
    """Set the fields "repeats" and "misaligned": the bp of each row that the `mask` covers, and that are not usable.

    Stretches are repeats unless their name is "misaligned". Raises InputError if the mask is of other contigs.
    """
    contigs = list(dict.fromkeys(map(printable, mask.contigs)))
    if contigs and scan.contigs != [WHOLE_GENOME] and set(scan.contigs).isdisjoint(contigs):
        raise InputError(f"--mask has {listed(contigs)}, but the scan has {listed(scan.contigs)}")
    rows = scan.rows
    is_misaligned = np.array([name == "misaligned" for name in mask.names], bool)
    unusable = np.maximum(rows["end"] - rows["start"] - rows["n_sites"], 0)
    for field, stretches in ("repeats", mask.subset(~is_misaligned)), ("misaligned", mask.subset(is_misaligned)):
        rows[field] = np.minimum(_covered(rows, scan.contigs, stretches), unusable)
        unusable = np.maximum(unusable - rows[field], 0)


def _covered(rows: np.ndarray, contigs: Sequence[str], stretches: Features) -> np.ndarray:
    """The bp of each row that lie in the `stretches`."""
    if list(contigs) == [WHOLE_GENOME] and WHOLE_GENOME not in stretches.contigs:
        return np.full(len(rows), (stretches.ends - stretches.starts).sum())
    intervals = Intervals(list(map(printable, stretches.contigs)), stretches.starts, stretches.ends)
    starts, ends = intervals.covered(Genome(list(contigs), [0] * len(contigs)), range(len(contigs)))
    contig_keys = rows["contig"].astype(np.int64) << SHIFT
    before_start, before_end = (
        _covered_before(contig_keys + np.minimum(rows[edge], POSITION).astype(np.int64), starts, ends)
        for edge in ("start", "end")
    )
    return before_end - before_start


def _covered_before(keys: Keys, starts: Keys, ends: Keys) -> Keys:
    """The bp that the rising, disjoint intervals cover before each key."""
    begun = np.searchsorted(starts, keys)
    lengths_begun = np.append(0, np.cumsum(ends - starts))[begun]
    overhangs = np.maximum(np.append(0, ends)[begun] - keys, 0)
    covered: Keys = lengths_begun - overhangs
    return covered
