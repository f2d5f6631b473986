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
