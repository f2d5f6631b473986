"""Resamples blocks of the genome. A replicate is the data with each block counted as often as it was drawn."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Flags, Floats, Integers
from wattcli.base.errors import UsageError, log
from wattcli.base.genome import POSITION, SHIFT, Keys
from wattcli.sampling.sites import SiteSample

# A genome's blocks are dealt into so many lots, which are drawn whole. That bounds the memory, and gives the same
# variance as drawing each block.
LOTS = 1024
ODD_READ_CLASSES = 16  # the last holds all higher counts too
_CONTIG_STRIDE = 633  # in lots; it is LOTS over the golden ratio, which keeps the contigs' first blocks far apart
_FEWEST_WITHOUT_WARNING = 20

Draws = NDArray[np.uint16]  # how often each lot counts, as replicate × lot. Replicate 0 is the data.


def lots_of(keys: Keys, block_size: int | None) -> Integers:
    """The lot of each site. Without a `block_size`, all are in the first."""
    if block_size is None:
        return np.zeros_like(keys)
    return ((keys >> SHIFT) * _CONTIG_STRIDE + (keys & POSITION) // block_size) % LOTS


def draw(has_sites: Flags, replicates: int, seed: int) -> Draws:
    """Draws with replacement from the lots that have sites, as many as there are.

    Raises:
        UsageError: if there is nothing to choose between.
    """
    draws, lots = np.ones((1 + replicates, LOTS), np.uint16), np.flatnonzero(has_sites)
    if replicates and len(lots) == 1:
        raise UsageError("--bootstrap: all sites lie in one block; give a shorter --block-size")
    if replicates and 1 < len(lots) < _FEWEST_WITHOUT_WARNING:
        log.warning(f"the replicates are drawn from only {len(lots)} blocks, too few to trust; see --block-size")
    rng = np.random.default_rng(seed)
    for times in draws[1:]:
        times[:] = np.bincount(rng.choice(lots, len(lots)), minlength=LOTS)
    return draws


def odd_read_classes(bases: np.ndarray) -> Integers:
    """Each site's class by its reads that differ from the commonest base. `bases` is A, C, G, T × site."""
    return np.minimum(bases.sum(axis=0, dtype=np.int64) - bases.max(axis=0), ODD_READ_CLASSES - 1)


def resampled_weights(
    sample: SiteSample, all_sites: Integers, block_size: int | None, draws: Draws
) -> Iterator[Floats]:
    """The weights of a sample of sites in each replicate.

    `all_sites` counts those that it stands for, as lot × class of odd reads. The weights follow these exact counts, so
    that the chance by which sampled sites fall into blocks does not pass for variation along the genome.
    """
    yield sample.weights
    lots, classes = lots_of(sample.keys, block_size), odd_read_classes(sample.reads_by_base().T)
    weight_per_site = np.bincount(classes, sample.weights, ODD_READ_CLASSES) / np.maximum(all_sites.sum(axis=0), 1)
    for times in draws[1:]:
        weights = sample.weights * times[lots]
        wanted, found = weight_per_site * (times @ all_sites), np.bincount(classes, weights, ODD_READ_CLASSES)
        yield weights * np.divide(wanted, found, out=np.zeros_like(wanted), where=found > 0)[classes]
