"""Roughly how far θ_W would move without a sample. Fitting the model again would cost as much as the pilot."""

from collections.abc import Sequence

import numpy as np

from wattcli.analyses.samples.checks.sites import TwoBaseSites
from wattcli.base.arrays import Floats
from wattcli.design.kinship import Member

_LEAST_SEEN = 0.2  # where fewer of a sample's alleles are seen, θ_W follows the other samples in inferring the rest


def theta_without_each(snps: TwoBaseSites, members: Sequence[Member]) -> Floats:
    """The factor by which θ_W would change, for each of the `members`.

    A sample takes with it the SNPs that only it has, seen or not. θ_W allows for the loss that any sample brings, so
    each is held against the median one.
    """
    is_called = np.array([member.called for member in members])
    least_count = 1 if is_called.all() else 2
    is_private = (snps.seconds.sum(axis=1, keepdims=True) - snps.seconds < least_count) & (snps.seconds >= least_count)
    depths = snps.depths.sum(axis=0) / max(len(snps.keys), 1)
    mean_reads = np.where(snps.shares == 1, depths, depths / 2)  # of the allele, in a homozygote or not
    chances_of_two = 1 - np.exp(-mean_reads) * (1 + mean_reads)
    private = snps.weights @ (is_private / np.where(is_called, 1, np.maximum(chances_of_two, _LEAST_SEEN)))
    left = snps.weights @ ~is_private.any(axis=1) + private.sum() - private
    usual = np.median(left)
    return left / usual if usual else np.ones(len(members))
