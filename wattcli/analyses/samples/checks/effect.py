"""Roughly how far θ_W would move without a sample. Fitting the model again would cost as much as the pilot."""

import math
from collections.abc import Sequence

import numpy as np

from wattcli.analyses.samples.checks.sites import TwoBaseSites
from wattcli.base.arrays import Floats
from wattcli.design.kinship import Member
from wattcli.theory.distributions import binomial_tail

_LEAST_SEEN = 0.2  # where fewer of a sample's alleles are seen, θ_W follows the other samples in inferring the rest


def theta_without_each(snps: TwoBaseSites, members: Sequence[Member]) -> Floats:
    """The factor by which θ_W would change, for each of the `members`.

    A sample takes with it the SNPs that need its reads, and those that θ_W infers from them. θ_W allows for the loss
    that any sample brings, so each is held against the median one.
    """
    if not len(snps.keys):
        return np.ones(len(members))
    seconds_left = snps.seconds.sum(axis=1, keepdims=True) - snps.seconds
    firsts_left = snps.depths.sum(axis=1, keepdims=True) - snps.depths - seconds_left
    is_lost = np.minimum(firsts_left, seconds_left) < snps.thresholds[:, None]
    is_private = seconds_left == 0

    threshold = math.ceil(np.median(snps.thresholds))
    depths = snps.depths.mean(axis=0)
    of_homozygotes, of_heterozygotes = (
        [
            1 if member.called else _chance_of_seeing(share * depth, threshold)
            for member, depth in zip(members, depths, strict=True)
        ]
        for share in (1, 0.5)
    )
    chances = np.where(snps.shares == 1, of_homozygotes, of_heterozygotes)
    inferred = snps.weights @ (is_private * (1 / chances - 1))
    left = snps.weights.sum() + inferred.sum() - (snps.weights @ is_lost + inferred)
    return left / max(float(np.median(left)), 1)


def _chance_of_seeing(mean_reads: float, threshold: int) -> float:
    """That an allele with so many reads on average reaches the threshold."""
    trials = math.ceil(100 * mean_reads) + threshold  # so many that the count is nearly Poisson
    return max(binomial_tail(trials, mean_reads / trials, threshold)[0], _LEAST_SEEN)
