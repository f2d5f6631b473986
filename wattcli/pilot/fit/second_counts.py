"""The number of sites by the count of their second commonest base: as observed, and as a model expects."""

import numpy as np

from wattcli.base.arrays import Counts, Floats, Integers
from wattcli.design.units import Design
from wattcli.likelihood.candidates import summed_over_samples
from wattcli.likelihood.errors import WRONG_BASES
from wattcli.sampling.sites import SiteSample
from wattcli.theory.error_law import ErrorLaw
from wattcli.theory.predictor import Expected, Predictor, steps_per_site
from wattcli.theory.rule import Rule

HIGHEST_CUT_OFF = 8
_MOST_DEPTH_VECTORS, _FEWEST_DEPTH_VECTORS = 400, 10
_STEPS = 8000  # over all depth vectors, for relatives and for samples
_SHORTAGE = 0.6  # a count with less than this of the SNPs that the next two suggest has been dropped
_STANDARD_ERRORS = 5


class SecondCounts:
    """The `sites` of a population with this design, whose samples have these indexes."""

    def __init__(self, sites: SiteSample, design: Design, sample_indexes: tuple[int, ...]) -> None:
        self._design, self._weights = design, sites.weights
        totals = summed_over_samples(sites.counts).sum(axis=1)
        self._seconds = np.sort(totals, axis=1)[:, -2]
        # Sites drawn evenly in the order of depth stand for all.
        steps = steps_per_site(design) + len(sample_indexes)
        draws = int(np.clip(_STEPS / steps, _FEWEST_DEPTH_VECTORS, _MOST_DEPTH_VECTORS))
        order = np.argsort(totals.sum(axis=1), kind="stable")
        marks = (np.arange(draws) + 0.5) / draws * sites.weights.sum()
        drawn = order[np.searchsorted(np.cumsum(sites.weights[order]), marks)]
        self._depths = np.zeros((max(sample_indexes) + 1, draws), np.uint32)
        self._depths[list(sample_indexes)] = sites.counts[drawn].sum(axis=(2, 3)).T
        self._reads, self._called = np.zeros((2, draws), np.uint32)
        for unit in design:
            if unit.sample_index is not None:
                (self._called if unit.called else self._reads)[:] += self._depths[unit.sample_index]

    @property
    def total_depths(self) -> np.ndarray:
        """At a few sites that are representative of all."""
        return self._reads + self._called

    def observed(self, least: Integers) -> Floats:
        """The sites with a count from each of `least` up to the next. The last class has no end."""
        classes = np.searchsorted(least, self._seconds, "right")
        return np.bincount(classes, self._weights, minlength=len(least) + 1)[1:].astype(np.float64)

    def expected(self, least: Integers, theta: float | Floats, errors: Rule, spectrum: list[float] | None) -> Floats:
        """The same under a model, with one θ or one for each of `total_depths`, and the errors of this rule."""
        reaching = []
        for count in least.tolist():
            z, false_snps = self.z_and_false_snps(Rule(count, None, errors.error_rate), spectrum)
            if errors.error_law:
                false_snps = _false_snps(errors.error_law, self._reads, count) * (self.total_depths >= 2 * count)
            reaching.append(np.mean(theta * z + false_snps) * self._weights.sum())
        return np.maximum(-np.diff(reaching, append=0), 0)

    def z_and_false_snps(self, rule: Rule, spectrum: list[float] | None) -> tuple[Floats, Floats]:
        """At the sites of `total_depths`."""
        values = np.zeros((Expected.FALSE_SNPS + 1, len(self._reads)))
        Predictor(self._design, rule, spectrum).evaluate(self._depths, self._reads, self._called, values)
        return values[Expected.Z], values[Expected.FALSE_SNPS]

    def cut_off(self) -> int:
        """The least count at which a variant caller has listed a second base; 1 if it has dropped none.

        True alleles alone would give some of each count, and errors only add to the lowest.
        """
        least = np.arange(1, HIGHEST_CUT_OFF + 3)
        observed, per_theta = self.observed(least)[:-1], self.expected(least, 1.0, Rule(), None)[:-1]
        cut_off = 1
        for count in range(1, HIGHEST_CUT_OFF):
            following = slice(count, count + 2)
            if not per_theta[following].any():
                break
            expected = per_theta[count - 1] * observed[following].sum() / per_theta[following].sum()
            clear_shortage = min(_SHORTAGE * expected, expected - _STANDARD_ERRORS * np.sqrt(expected))
            if observed[count - 1] < clear_shortage:
                cut_off = count + 1
            elif observed[count - 1] > 0:
                break
        return cut_off


def _false_snps(law: ErrorLaw, reads: Counts, count: int) -> Floats:
    """The chance that errors give `count` or more of one wrong base. A rule tells it too, but one depth at a time."""
    depths, of_site = np.unique(reads.astype(np.int64), return_inverse=True)
    rates = np.array(law.rates)[:, None]
    exactly, below = (1 - rates) ** depths, np.zeros((len(rates), len(depths)))
    for wrong in range(count):
        below += exactly
        exactly *= (depths - wrong) / (wrong + 1) * rates / (1 - rates)
    bases_reaching = np.array(law.shares) @ np.maximum(1 - below, 0)
    return (1 - (1 - bases_reaching / WRONG_BASES) ** WRONG_BASES)[of_site]
