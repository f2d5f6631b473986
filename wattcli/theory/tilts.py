"""What a site's reads are expected to show if its spectrum is the genome's, tilted towards rare or common alleles.

The exact design would cost too much at every site, for every tilt and threshold. So one pool stands in for it, whose
lineages are read as unevenly as the design's. For unrelated individuals at equal Poisson depths that is exact.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.design.units import Design
from wattcli.theory import spectrum as spectra
from wattcli.theory.count_classes import COUNT_STARTS
from wattcli.theory.distributions import hypergeometric_head
from wattcli.theory.rule import Rule

# A tilt t multiplies the SNPs of heterozygosity h by (h + _SOFTENING) ** -t. Without the softening, the rarest alleles
# of a large pool, which no read shows, would be multiplied without limit.
TILTS = np.linspace(-7, 7, 57)
UNTILTED = len(TILTS) // 2
_SOFTENING = 0.06

_RUN_LENGTH = 0.02  # counts of copies or reads that differ by less than this share are taken together
_LEAST_UNEVENNESS = 1e-6
_NEGLIGIBLE = 1e-14  # false SNPs per site


class Chances(NamedTuple):
    """What is expected of a site of one depth. Arrays by tilt are per unit θ.

    A SNP is *seen* if its second base reaches the threshold, and else *hidden*. What it adds to θ_W and to π of the
    complete sequences are its two *worths*.

    Attributes:
        z: tilt × class of the second base's count, from one read up: what SNPs add to the chance of the class.
        hidden_z: the same without a tilt, but 0 for the classes that reach the threshold.
        errors: the chance of each class at a site without a SNP.
        false_snps: the chance that such a site reaches the threshold.
        shown: tilt × 2: the SNPs that are seen, and their share of differing pairs of reads.
        seen, hidden: tilt × 2: the worths of the SNPs that are seen, and of those that are not.
        hidden_squares: tilt × 2 × 2: the products of the hidden SNPs' worths.
        reading_noise: by tilt: the squared gaps between seen SNPs' differing pairs of reads and of copies.
    """

    z: Floats
    hidden_z: Floats
    errors: Floats
    false_snps: Floats
    shown: Floats
    seen: Floats
    hidden: Floats
    hidden_squares: Floats
    reading_noise: Floats


def distinct_lineages(design: Design) -> int:
    """The founder lineages of a design, less those that inbreeding is expected to make the same."""
    return round(sum(unit.founders.lineages * (1 - unit.founders.inbreeding / 2) for unit in design))


class TiltedPool:
    """The pool that stands in for a design.

    Args:
        design: the population's units.
        spectrum: the genome's, or None for the neutral one. As in `Predictor`, it is rescaled to the neutral sum.
        errors: a rule with the error rate and law of the reads.
        unevenness: the squared coefficient of variation of the lineages' shares of the reads.
        classes: how many classes of counts to tell apart, from one read up. The last has no end.
        lineages: the size of the sample that θ_W is for, if it is not the design's.
    """

    def __init__(
        self,
        design: Design,
        spectrum: Sequence[float] | None,
        errors: Rule,
        unevenness: float,
        classes: int,
        lineages: int | None = None,
    ) -> None:
        size = max(distinct_lineages(design), 2)
        self._errors, self._least_counts = errors, COUNT_STARTS[1 : classes + 1]
        # That of a Dirichlet law of the lineages' shares.
        self._concentration = max((size - 1) / max(unevenness, _LEAST_UNEVENNESS) - 1, 1)

        unfolded = spectra.neutral(size) if spectrum is None else spectra.project(spectrum, size)
        derived = np.arange(1, size)
        firsts, _ = _runs(size // 2)
        run_of = np.searchsorted(firsts[1:], np.minimum(derived, size - derived), "right") - 1
        snps = np.bincount(run_of, unfolded / spectra.scale(spectrum))
        copies = firsts[1:] + (np.diff(firsts[1:], append=size // 2 + 1) - 1) // 2
        self._frequencies = copies / size

        heterozygosity = 2 * copies * (size - copies) / (size * (size - 1))
        in_sample = _segregating(size, copies, min(lineages or size, size))
        tilted = snps * (heterozygosity + _SOFTENING) ** -TILTS[:, None]
        self._snps = tilted * (snps.sum() / tilted.sum(axis=1, keepdims=True))  # tilt × frequency
        self._worths = np.column_stack([in_sample / (snps @ in_sample), heterozygosity])  # frequency × 2

    def at(self, depth: int, threshold: int) -> Chances:
        """The chances at a site of `depth` reads, where a SNP needs `threshold` of its second base."""
        counts, chances = self._minor_counts(depth)
        least_counts = np.append(self._least_counts, threshold)
        false_snps = self._false_snps(depth, least_counts)
        no_third_base = np.cbrt(1 - false_snps) ** 2
        is_reached = counts >= least_counts[:, None]
        reaching = _summed("lc,cf->lf", is_reached * no_third_base[:, None], chances[:, 1:] - chances[:, :1])
        z = np.maximum(-np.diff(_summed("tf,lf->tl", self._snps, reaching[:-1]), append=0), 0)

        seen = chances[:, 1:] * is_reached[-1][:, None]  # count × frequency
        is_seen = seen.sum(axis=0)
        differing = 2 * counts * (depth - counts) / max(depth * (depth - 1), 1)
        shown = np.column_stack([is_seen, _summed("cf,c->f", seen, differing)])
        gaps = differing[:, None] - self._worths[:, 1]
        hidden_worths = self._worths * np.maximum(1 - is_seen, 0)[:, None]
        return Chances(
            z=z,
            hidden_z=z[UNTILTED] * (COUNT_STARTS[2 : len(self._least_counts) + 2] <= threshold),
            errors=np.maximum(-np.diff(false_snps[:-1], append=0), 0),
            false_snps=false_snps[-1],
            shown=_summed("tf,fy->ty", self._snps, shown),
            seen=_summed("tf,fy->ty", self._snps, self._worths * is_seen[:, None]),
            hidden=_summed("tf,fy->ty", self._snps, hidden_worths),
            hidden_squares=_summed("tf,fx,fy->txy", self._snps, hidden_worths, self._worths),
            reading_noise=_summed("tf,f->t", self._snps, np.sum(seen * gaps**2, axis=0)),
        )

    def _minor_counts(self, depth: int) -> tuple[Floats, Floats]:
        """Counts of the rarer allele's reads, and their chances: first without a SNP, then at each frequency."""
        firsts, lengths = _runs(depth // 2)
        counts = firsts + (lengths - 1) / 2
        rate = self._errors.error_rate
        shares = self._frequencies * (1 - rate) + (1 - self._frequencies) * rate / 3
        one, other = counts[:, None], depth - counts[:, None]
        log_ways = -_log_gamma(one + 1) - _log_gamma(other + 1)

        def log_chances(derived: Floats, ancestral: Floats) -> Floats:
            """A beta-binomial law for SNPs, and a binomial one for errors, each up to a factor."""
            at_snps = _log_gamma(derived + self._concentration * shares)
            at_snps += _log_gamma(ancestral + self._concentration * (1 - shares))
            by_error = derived * math.log(max(rate / 3, _NEGLIGIBLE))
            return log_ways + np.hstack([by_error, at_snps])

        either_way = np.array([log_chances(one, other), log_chances(other, one)])
        weights = np.where(2 * counts == depth, 0.5, lengths)
        chances = np.exp(either_way - either_way.max(axis=(0, 1))).sum(axis=0) * weights[:, None]
        return counts, chances / chances.sum(axis=0)

    def _false_snps(self, depth: int, least_counts: Integers) -> Floats:
        """The chance that errors alone give a second base each of these counts or more."""
        chances = dict.fromkeys(sorted(least_counts.tolist()), 0.0)
        for count in chances:
            chances[count] = replace(self._errors, min_count=count).at(depth, 0).false_snps
            if chances[count] < _NEGLIGIBLE:
                break
        return np.array([chances[count] for count in least_counts.tolist()])


def _runs(highest: int) -> tuple[Integers, Integers]:
    """Cuts the numbers from 0 to `highest` into runs, which grow with them. Returns their firsts and lengths."""
    firsts = [0]
    while (following := firsts[-1] + max(int(_RUN_LENGTH * firsts[-1]), 1)) <= highest:
        firsts.append(following)
    return np.array(firsts), np.diff(firsts, append=highest + 1)


def _segregating(size: int, copies: Integers, drawn: int) -> Floats:
    """The chance that `drawn` of `size` lineages hold both alleles, where so many `copies` have one of them."""
    lacking_either = (hypergeometric_head(size, each, drawn, 1)[0] for each in (copies, size - copies))
    return 1 - np.sum(list(lacking_either), axis=0)


def _log_gamma(x: Floats) -> Floats:
    """log Γ(x) to about nine digits, by Stirling's series at x + 6. numpy has no such function."""
    shifted = x + 6
    series = 1 / (12 * shifted) - 1 / (360 * shifted**3) + 1 / (1260 * shifted**5)
    at_shifted = (shifted - 0.5) * np.log(shifted) - shifted + math.log(2 * math.pi) / 2 + series
    return at_shifted - np.log(x * (x + 1) * (x + 2) * (x + 3) * (x + 4) * (x + 5))


def _summed(subscripts: str, *arrays: Floats) -> Floats:
    """`np.einsum`. Unlike a matrix product, its last bits do not depend on the number of threads."""
    summed: Floats = np.einsum(subscripts, *arrays)
    return summed
