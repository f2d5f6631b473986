"""How much of each row of a scan was masked as collapsed repeats."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.recfunctions import append_fields

from wattcli.base.errors import InputError, listed
from wattcli.base.genome import POSITION, SHIFT, Genome, Intervals, Keys


def with_masked_sites(rows: np.ndarray, contigs: Sequence[str], mask: Intervals | None) -> np.ndarray:
    """The rows with a field "masked": the bp of each that lie in the `mask`, and hold no usable site.

    Raises:
        InputError: The mask has none of the rows' contigs.
    """
    masked = np.zeros(len(rows))
    if mask and list(contigs) == ["genome"] and "genome" not in mask.contigs:
        masked[:] = (mask.ends - mask.starts).sum()
    elif mask and mask.contigs:
        if set(contigs).isdisjoint(mask.contigs):
            raise InputError(f"--mask has {listed(list(mask.contigs))}, but the scan has {listed(list(contigs))}")
        starts, ends = mask.covered(Genome(list(contigs), [0] * len(contigs)), range(len(contigs)))
        contig_keys = rows["contig"].astype(np.int64) << SHIFT
        before_start, before_end = (
            _covered_before(contig_keys + np.minimum(rows[edge], POSITION).astype(np.int64), starts, ends)
            for edge in ("start", "end")
        )
        masked = np.clip(rows["end"] - rows["start"] - rows["n_sites"], 0, before_end - before_start)
    return np.asarray(append_fields(rows, "masked", masked, usemask=False))


def _covered_before(keys: Keys, starts: Keys, ends: Keys) -> Keys:
    """The bp that the rising, disjoint intervals cover before each key."""
    begun = np.searchsorted(starts, keys)
    lengths_begun = np.append(0, np.cumsum(ends - starts))[begun]
    overhangs = np.maximum(np.append(0, ends)[begun] - keys, 0)
    covered: Keys = lengths_begun - overhangs
    return covered
