"""Fay and Wu's H, and the divergence from the outgroup. Both rest on the polarised sites alone."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.counting.plan import Group
from wattcli.counting.schema import Sums
from wattcli.estimators.point import ratio
from wattcli.theory import spectrum as spectra
from wattcli.theory.tilts import distinct_lineages

_FEWEST_LINEAGES = 3  # with two, π and θ_H are the same
_VAGUEST_H = 1.0  # H's spread under neutrality; with a greater error of measurement, only a large H says anything


class _Sample(NamedTuple):
    """What depends on the number of lineages, n. H's variance is linear × θL + square × (θL)²."""

    theta_w: float  # E[S] / a_n, per unit of the θ that goes with the summed Z
    harmonic: float  # a_n
    linked: float  # b_n / a_n²
    linear: float
    square: float


def fay_wu_h(sums: Sums, group: Group, karyotypes: Sequence[int]) -> Floats:
    """Zeng's normalised H of the founder lineages, in rows with these sums and karyotypes.

    The genome's spectrum only helps to infer the rare alleles in π and θ_W. H is 0 under neutrality, whatever that is.
    A row's own spectrum would not help: it is folded, and H turns on which of the hidden alleles are derived.
    """
    sample, sites = _samples(group, karyotypes), sums["polarised_sites"]
    theta_h = _per_site(sums, "derived_squares", "expected_derived_squares")
    pi_per_theta = spectra.heterozygosity(group.spectrum) / spectra.scale(group.spectrum)
    # From here on, all is for the whole row. θ_H counts the further SNPs, so π and θ_W must too, lest a few of them
    # make an extreme H. Both have inferred the usual number already, so only the surplus is added.
    pi = _per_site(sums, "polarised_differences", "polarised_expected_differences") * pi_per_theta * sites
    pi += sums["further_differences"] - theta_h * sums["further_expected_differences"]
    theta = _per_site(sums, "polarised_snps", "polarised_z") * sample.theta_w * sites
    theta += (sums["further_snps"] - theta_h * sums["further_z"]) / sample.harmonic
    if group.baseline:  # no SNP adds as much as 2 to θ_H, so sequences with this θ_H have at least half as many SNPs
        theta = np.maximum(theta, theta_h * sites / 2 / sample.harmonic)

    snps = sums["polarised_snps"] + sums["further_snps"]
    theta_squared = theta**2 * ratio(np.maximum(snps - 1, 0), snps) / (1 + sample.linked)  # without bias, as for D
    variance = sample.linear * np.maximum(theta, 0) + sample.square * theta_squared
    h = ratio((pi - theta_h * sites) / 2, np.sqrt(variance))  # θ_L is the mean of π and θ_H
    if not group.baseline:
        return h
    # Complete sequences would show squares of about ½ per unit θ. Where the reads show less, each SNP stands for many.
    stands_for = ratio(sites / 2, sums["expected_derived_squares"])
    reading_variance = np.maximum(theta_h * sites, stands_for) * np.maximum(stands_for - 1, 0) / 4
    is_vague = np.sqrt(ratio(reading_variance, variance)) > np.maximum(_VAGUEST_H, np.abs(h) / 2)
    return np.where(is_vague, np.nan, h)


def divergence(sums: Sums, group: Group, karyotypes: Sequence[int]) -> Floats:
    """The chance that a copy differs from the outgroup at a site, in rows with these sums and karyotypes."""
    theta_w = _per_site(sums, "polarised_snps", "polarised_z") * _samples(group, karyotypes).theta_w
    theta_h = _per_site(sums, "derived_squares", "expected_derived_squares")
    # A site with an allele under its threshold was taken to be fixed for the other.
    hidden = np.nan_to_num(theta_w) * sums["hidden_derived"] - np.nan_to_num(theta_h) * sums["hidden_ancestral"]
    return ratio(np.maximum(sums["derived_shares"] + hidden, 0), sums["polarised_sites"])


def _per_site(sums: Sums, observed: str, expected: str) -> Floats:
    """The θ at which a sum is as expected."""
    return ratio(np.maximum(sums[observed], 0), sums[expected])


def _samples(group: Group, karyotypes: Sequence[int]) -> _Sample:
    """The fields of `_Sample`, with an entry for each row."""
    spectrum = None if group.spectrum is None else tuple(group.spectrum)
    by_karyotype = np.array([_sample(distinct_lineages(design), spectrum) for design in group.population.designs])
    return _Sample(*by_karyotype[np.asarray(karyotypes, int)].T)


@lru_cache(maxsize=256)
def _sample(n: int, spectrum: tuple[float, ...] | None) -> _Sample:
    n = max(n, 2)
    a, b = float(spectra.neutral(n).sum()), float(np.sum(spectra.neutral(n) ** 2))
    theta_w = 1.0 if spectrum is None else float(spectra.project(spectrum, n).sum()) / a / spectra.scale(spectrum)
    if n < _FEWEST_LINEAGES:
        return _Sample(theta_w, a, b / a**2, np.nan, np.nan)
    # The variance of θ_π - θ_L (Zeng, Fu, Shi and Wu 2006).
    linear = (n - 2) / (6 * (n - 1))
    square = (18 * n**2 * (3 * n + 2) * (b + 1 / n**2) - (88 * n**3 + 9 * n**2 - 13 * n + 6)) / (9 * n * (n - 1) ** 2)
    return _Sample(theta_w, a, b / a**2, linear, square)
