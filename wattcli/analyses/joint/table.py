"""Fits the table of SNPs by the points of both sides.

Each side's own spectrum is fitted first, and gives the table's margins. What is left to learn is which of one side's
SNPs go with which of the other's. That is done by EM, with the table scaled back to its margins after every round.

With a free size for each class, EM would fit the noise of the reads. So most rounds are on *bands*: overlapping sets of
neighbouring points, each about as wide as the sampling noise of a frequency.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wattcli.analyses.sfs.estimate import ColumnFit
from wattcli.analyses.sfs.support import Support
from wattcli.base.arrays import Floats, Integers

_NEGLIGIBLE = 1e-12  # of a site's best likelihood
_LEAST_SITES = 1e-12  # in a class, so that none is ruled out
_FIRST_SHARE = 0.01  # of all sites, in each class of invariant sites but the first
_BANDS_PER_ROOT = 2.1  # times the square root of the lineages; they then lie 1.5 standard errors apart
_SCALING_ROUNDS, _MOST_BAND_ROUNDS, _FREE_ROUNDS = 10, 100, 3
_MOMENTUM, _ROUNDS_BEFORE_MOMENTUM = 0.8, 3  # the share of a round's step that is taken again; it speeds EM fourfold
_SETTLED = 1e-4  # the mean square of a round's steps, over the Poisson variance of the sizes


@dataclass(frozen=True)
class PairLikelihoods:
    """The likelihoods of some sites, each on a scale of its own.

    That in class (i, j) of the table is the sum of `first[term, i] * second[term, j]` over the site's terms: one for
    each pair of bases that its SNP may have. The table's corners hold no SNPs, and are among the plain classes.

    Attributes:
        sites: their places among all.
        site_of_term: places in `sites`.
        plain: site × plain class. Folded, the one plain class is "invariant". Unfolded, they are "all ancestral",
            "all derived" and "a SNP without the ancestral base".
        if_shared: what is added to those if a site that is prone to errors on one side is so on the other.
    """

    sites: Integers
    site_of_term: Integers
    first: Floats
    second: Floats
    plain: Floats
    if_shared: Floats

    @staticmethod
    def of(sites: Integers, first: Floats, second: Floats, plain: Floats, if_shared: Floats) -> "PairLikelihoods":
        """Takes `first` and `second` as term × site × point, and keeps only the terms that matter."""
        largest = first.max(axis=2) * second.max(axis=2)
        term, site = np.nonzero(largest > _NEGLIGIBLE * np.maximum(largest.max(axis=0), plain.max(axis=1)))
        return PairLikelihoods(sites, site, _flushed(first[term, site]), _flushed(second[term, site]), plain, if_shared)


def _flushed(values: Floats) -> Floats:
    """Products of tiny numbers would slow the processor a hundredfold."""
    return np.where(values > 1e-100, values, 0)


class _Sizes(NamedTuple):
    table: Floats
    plain: Floats
    sharing: float  # the share of the sites at which both sides are equally prone to errors


class JointFit:
    """Fits a spectrum of `sizes` lineages to some sites.

    Args:
        supports, sizes: by side.
        parts: the likelihoods of some sites at a time, in the classes of both sides and in the columns of each.
        weights: how many sites of the data each stands for.
        are_exact: whether those are counts. Otherwise, the sites are a sample.

    Attributes:
        margins: the fit of each side alone.
    """

    def __init__(
        self,
        supports: Sequence[Support],
        sizes: Sequence[int],
        parts: Iterable[tuple[PairLikelihoods, list[Floats]]],
        weights: Floats,
        are_exact: bool = False,
    ) -> None:
        self._supports, self._parts = supports, []
        columns = [np.empty((len(weights), len(support.expected_columns()))) for support in supports]
        for part, own_columns in parts:
            self._parts.append(part)
            columns[0][part.sites], columns[1][part.sites] = own_columns
        self.margins = [ColumnFit(*side, weights, are_exact) for side in zip(supports, columns, strict=True)]
        self._projections = [
            np.array([support.projected(point, size) for point in np.eye(len(support.frequencies))])
            for support, size in zip(supports, sizes, strict=True)
        ]

    def sites(self, weights: Floats) -> Floats:
        """Sites by each side's derived copies, under these weights. Folded, only mirrors' sums count."""
        first, second = self._projections
        if not weights.any():
            return np.zeros((first.shape[1], second.shape[1]))
        margins = [
            own.sites_by_point(fit.sites(weights)) for own, fit in zip(self._supports, self.margins, strict=True)
        ]
        frequencies, sampling = [own.frequencies for own in self._supports], max(fit.sampling for fit in self.margins)
        return first.T @ _fit(self._parts, weights, margins, frequencies, sampling) @ second


def _fit(
    parts: Sequence[PairLikelihoods],
    weights: Floats,
    margins: Sequence[Floats],
    frequencies: Sequence[Floats],
    sampling: float,
) -> Floats:
    """The sites by the points of both sides: the sum over the sites of the chance that each is in a class."""
    shapes = [
        np.maximum(margin, _LEAST_SITES)[:, None] * _bands(own)
        for margin, own in zip(margins, frequencies, strict=True)
    ]
    first, second = (own / own.sum(axis=0) for own in shapes)  # how each band's sites are shared among the points
    in_bands = [replace(part, first=part.first @ first, second=part.second @ second) for part in parts]
    band_margins = [own.sum(axis=0) for own in shapes]
    guess = _first_guess(band_margins, [frequencies[0] @ first, frequencies[1] @ second])
    sizes = _settled(in_bands, weights, band_margins, guess, sampling)

    sizes = sizes._replace(table=first @ sizes.table @ second.T)
    for _ in range(_FREE_ROUNDS):
        sizes = _expected(parts, weights, sizes._replace(table=_scaled(sizes.table, margins)))
    sites, (ancestral, derived, *_) = sizes.table, np.append(sizes.plain, 0)
    sites[0, 0], sites[-1, -1] = ancestral, derived
    return sites


def _bands(frequencies: Floats) -> Floats:
    """Each point's share in each band, as point × band. The two end points are bands of their own."""
    angles, last = np.arcsin(np.sqrt(frequencies)), len(frequencies) - 1  # sampling noise is even on this scale
    wanted = np.linspace(0, np.pi / 2, int(_BANDS_PER_ROOT * np.sqrt(last)) + 1)
    centres = np.append([0, 1], np.abs(angles[:, None] - wanted).argmin(axis=0))
    centres = np.union1d(centres, last - centres)
    return np.column_stack([np.interp(angles, angles[centres], peak) for peak in np.eye(len(centres))])


def _settled(
    parts: Sequence[PairLikelihoods], weights: Floats, margins: Sequence[Floats], guess: Floats, sampling: float
) -> _Sizes:
    """Goes on with EM from the `guess` of the table, until the steps are small beside the noise."""
    plain = np.full(parts[0].plain.shape[1], _FIRST_SHARE * weights.sum())
    plain[0] = weights.sum()
    sizes, last_table = _Sizes(guess, plain, sharing=0.5), guess
    for rounds in range(_MOST_BAND_ROUNDS):
        found = _expected(parts, weights, sizes)
        table = _scaled(found.table, margins)
        if np.mean((table - sizes.table) ** 2 / (table + sizes.table + sampling)) < _SETTLED * sampling:
            break
        step = np.clip((table + _LEAST_SITES) / (last_table + _LEAST_SITES), 0.5, 2)
        momentum = _MOMENTUM if rounds >= _ROUNDS_BEFORE_MOMENTUM else 0
        sizes, last_table = found._replace(table=_scaled(table * step**momentum, margins)), table
    return found


def _first_guess(margins: Sequence[Floats], frequencies: Sequence[Floats]) -> Floats:
    """A smooth table, in which like frequencies tend to go together."""
    first, second = (np.arcsin(np.sqrt(own)) for own in frequencies)
    nearness = np.exp(-(((first[:, None] - second) / 0.5) ** 2))
    snps = [np.concatenate([[own[1:-1].sum()], own[1:-1], [own[1:-1].sum()]]) + _LEAST_SITES for own in margins]
    table = nearness * np.outer(*snps)
    return _scaled(table * max(own[0] for own in snps) / table.sum(), margins)


def _scaled(table: Floats, margins: Sequence[Floats]) -> Floats:
    """Scales the rows and columns in which a side has a SNP, so that they add up to about the margins."""
    table = np.maximum(table, _LEAST_SITES)
    table[0, 0] = table[-1, -1] = 0
    for _ in range(_SCALING_ROUNDS):
        for rows, margin in zip((table[1:-1], table.T[1:-1]), margins, strict=True):
            rows *= np.maximum(margin[1:-1, None], _LEAST_SITES) / rows.sum(axis=1, keepdims=True)
    return table


def _expected(parts: Sequence[PairLikelihoods], weights: Floats, sizes: _Sizes) -> _Sizes:
    """Shares each site out among the classes, by its chance to be in each. `sharing` takes a step of Newton's."""
    table, plain = np.zeros_like(sizes.table), np.zeros_like(sizes.plain)
    slope = curvature = 0.0
    for part in parts:
        plain_likelihoods = part.plain + sizes.sharing * part.if_shared
        by_term = np.einsum("ij,ij->i", part.first @ sizes.table, part.second)
        totals = np.bincount(part.site_of_term, by_term, len(part.sites)) + plain_likelihoods @ sizes.plain
        shares = weights[part.sites] / totals
        table += (part.first * shares[part.site_of_term, None]).T @ part.second
        plain += shares @ plain_likelihoods
        gains = part.if_shared @ sizes.plain
        slope += float(shares @ gains)
        curvature += float(shares @ (gains / totals * gains))
    table *= sizes.table
    if len(plain) == 1:  # folded
        table = (table + np.flip(table)) / 2
    sharing = np.clip(sizes.sharing + slope / curvature, 0.001, 0.999) if curvature else sizes.sharing
    return _Sizes(table, np.maximum(plain * sizes.plain, _LEAST_SITES), float(sharing))
