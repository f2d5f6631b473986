"""The spectra of true haplotypes, and those that wattcli finds."""

import numpy as np
from scipy.stats import hypergeom

import wattcli
from tests.simulation.outgroups import UNKNOWN


def spectrum(inputs=(), **options):
    """The sites by class of a run that has one spectrum."""
    (found,) = wattcli.sfs(inputs, wattcli.Options(**options))
    return np.array(found.sites)


def true_spectrum(haplotypes, outgroup=None, kept=None, lineages=None, subset=slice(None)):
    """Sites by class, over the `kept` ones; folded unless there are the bases of an `outgroup`."""
    genome, is_new = haplotypes.genome, haplotypes.is_derived[:, subset]
    n, new = is_new.shape[1], is_new.sum(axis=1)
    kept = np.ones(genome.length, bool) if kept is None else kept.copy()
    ancestral = genome.reference if outgroup is None else outgroup
    has_old = genome.reference[haplotypes.sites] == ancestral[haplotypes.sites]
    has_new = haplotypes.derived_bases == ancestral[haplotypes.sites]
    derived = n * (genome.reference != ancestral)
    derived[haplotypes.sites] = n - has_old * (n - new) - has_new * new
    kept &= ancestral != UNKNOWN
    kept[haplotypes.sites[(new > 0) & (new < n) & ~has_old & ~has_new]] = False
    sites = np.bincount(derived[kept], minlength=n + 1).astype(float)
    if lineages:
        sites = hypergeom.pmf(np.arange(lineages + 1)[:, None], n, np.arange(n + 1), lineages) @ sites
    if outgroup is None:
        k = np.arange(len(sites))
        sites = np.bincount(np.minimum(k, k[::-1]), sites, len(sites))
    return sites


def in_bands(sites, starts=(1, 2, 4, 9)):
    """The SNPs of the classes from each of `starts` to the next."""
    return np.add.reduceat(sites[:-1], starts)


def joint_spectrum(inputs=(), **options):
    """The sites by class of the joint spectrum of the populations A and B."""
    return spectrum(inputs, joint=("A", "B"), **options)


def true_joint_spectrum(haplotypes, subsets, outgroup=None, lineages=None):
    """That of two subsets of the haplotypes; folded unless there are the bases of an `outgroup`."""
    genome, is_new = haplotypes.genome, [haplotypes.is_derived[:, subset] for subset in subsets]
    sizes, ancestral = [own.shape[1] for own in is_new], genome.reference if outgroup is None else outgroup
    has_old = genome.reference[haplotypes.sites] == ancestral[haplotypes.sites]
    has_new = haplotypes.derived_bases == ancestral[haplotypes.sites]
    derived = np.outer(sizes, genome.reference != ancestral)
    for copies, own in zip(derived, is_new, strict=True):
        copies[haplotypes.sites] = own.shape[1] - has_old * (~own).sum(axis=1) - has_new * own.sum(axis=1)
    kept = ancestral != UNKNOWN
    kept[haplotypes.sites[~has_old & ~has_new]] = False
    sites = np.zeros(np.add(sizes, 1))
    np.add.at(sites, tuple(derived[:, kept]), 1)
    first, second = (
        hypergeom.pmf(np.arange(wanted + 1)[:, None], size, np.arange(size + 1), wanted)
        for size, wanted in zip(sizes, np.broadcast_to(lineages or sizes, 2), strict=True)
    )
    sites = first @ sites @ second.T
    if outgroup is not None:
        return sites
    folded, (n, m) = np.zeros_like(sites), np.subtract(sites.shape, 1)
    for (i, j), value in np.ndenumerate(sites):
        share_mirrored = (1 + np.sign(2 * (i + j) - n - m)) / 2
        folded[i, j] += value * (1 - share_mirrored)
        folded[n - i, m - j] += value * share_mirrored
    return folded


def diversities(sites):
    """d_xy and the two π that follow from a joint spectrum."""
    (n, m), (i, j) = np.subtract(sites.shape, 1), np.indices(sites.shape)
    differing = (i * (m - j) + j * (n - i)) / (n * m), 2 * i * (n - i) / (n * (n - 1)), 2 * j * (m - j) / (m * (m - 1))
    return np.array([np.average(own, weights=sites) for own in differing])
