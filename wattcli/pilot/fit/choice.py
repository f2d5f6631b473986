"""Fits the spectrum and the errors together, and leaves the paper's assumptions only as far as the data demand."""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from wattcli.design.units import Design, lineages
from wattcli.likelihood.snps import is_pool
from wattcli.model.population import Verdict
from wattcli.pilot.fit import errors
from wattcli.pilot.fit.free_fit import free_fit
from wattcli.pilot.fit.irregular import Irregularity
from wattcli.pilot.fit.neutrality import NeutralityTests, strength_of_gain, weight_of
from wattcli.pilot.fit.newton import Fit, maximise
from wattcli.pilot.fit.parameters import LEVELS, Terms
from wattcli.sampling.sites import SiteSample

FEWEST_LINEAGES = 4  # fewer have only one class of the folded spectrum
GAIN_SIGNIFICANCE = 2.0  # the gain in log likelihood over its standard error, which is worth twice as many deviations
SPECTRUM_SIGNIFICANCE = 2.7  # the same for the spectrum, whose many knots gain more by chance

# What tells an allele from errors that recur at a site:
SEVERAL_SAMPLES, READS_PER_COPY_TO_GATHER = 2.5, 0.3  # an allele's reads gather in its carriers,
READS_PER_COPY_TO_RESOLVE = 6  # or even one copy gives more reads than errors do,
QUALITY_CONTRAST = 0.2  # or errors prefer poor bases, by this divergence of their classes from those of all bases.
LEAST_TOTAL_DEPTH = 12  # for the last to be of use

_ALL_TERMS = Terms(spectrum=True, spread=True, any_quality=True)


class Choice(NamedTuple):
    """The `fit` to use. Its `verdict`, `is_ambiguous` and `weight` are those of `FittedSpectrum`.

    Attributes:
        unshrunk: if the spectrum was learned, the fit before it was drawn towards the neutral one.
        rival: the fit that takes the rare bases in excess for alleles, if only the neutral presumption beat it.
    """

    fit: Fit
    verdict: Verdict
    is_ambiguous: bool = False
    weight: float = 0.0
    unshrunk: Fit | None = None
    rival: Fit | None = None

    def if_not_neutral(self) -> "Choice":
        """The choice, given other evidence that the spectrum is not neutral."""
        return _learned(self.rival, weight=1.0, is_ambiguous=True) if self.rival else self


class Coverage(NamedTuple):
    """How a population's reads are spread over its samples and their copies.

    Attributes:
        samples: as many samples of equal depth would have two reads of one sample as often.
        reads_per_copy: take a read at random; so many more reads come from its copy at its site.
    """

    samples: float
    reads_per_copy: float

    @staticmethod
    def of(sites: SiteSample, design: Design, sample_indexes: Sequence[int]) -> "Coverage":
        copies_of = {unit.sample_index: unit.copies for unit in design}
        copies = np.array([copies_of.get(sample, 1) for sample in sample_indexes])
        depths = sites.reads_by_sample().astype(np.float64)
        reads, pairs = sites.weights @ depths, sites.weights @ (depths * (depths - 1))
        return Coverage(float(reads.sum() ** 2 / (reads @ reads)), float(pairs @ (1 / copies) / reads.sum()))

    def irregularity(self, design: Design) -> Irregularity:
        """The kind of irregular SNPs that can show. In a shallow pool, unequal DNA only bends the spectrum."""
        if self.reads_per_copy >= READS_PER_COPY_TO_RESOLVE and any(map(is_pool, design)):
            return "uneven"
        return "scattered" if self.samples > SEVERAL_SAMPLES else None

    @property
    def shows_carriers(self) -> bool:
        """Whether the way in which reads fall among samples and copies tells alleles from errors that recur."""
        least = READS_PER_COPY_TO_GATHER if self.samples > SEVERAL_SAMPLES else READS_PER_COPY_TO_RESOLVE
        return self.reads_per_copy >= least


def choose(sites: SiteSample, design: Design, sample_indexes: Sequence[int], coverage: Coverage) -> Choice:
    """Fits `sites`, which are of these samples of a population with this design."""
    has_reads = any(not unit.called for unit in design if unit.sample_index is not None)
    can_vary, carriers_tell = lineages(design) >= FEWEST_LINEAGES, not has_reads or coverage.shows_carriers
    terms = Terms(spectrum=can_vary, spread=has_reads, any_quality=carriers_tell)
    full = free_fit(sites, design, sample_indexes, coverage.irregularity(design), terms)
    if not can_vary:
        return Choice(_with_spread_if_needed(full), "not rejected")

    # The spectrum is judged while errors may recur, as they would else pass for rare alleles.
    neutral = cache(partial(maximise, full.mixture, terms._replace(spectrum=False), full.parameters))
    # At a total depth of a few reads, errors can stand in for any number of rare alleles, and the reverse.
    is_too_shallow = not carriers_tell and full.mixture.grid.depth < LEAST_TOTAL_DEPTH
    if not is_too_shallow:
        tests = NeutralityTests(full)
        strength = tests.strength()
        if weight_of(strength) < 1:
            strength = max(strength, strength_of_gain(full, neutral(), SPECTRUM_SIGNIFICANCE))
        if weight := weight_of(strength):
            # Errors only ever add rare bases, so a shortage of them needs nothing to tell it by.
            if carriers_tell or tests.rare.value < 0:
                return _learned(full, weight, is_ambiguous=False)
            choice = _explain_excess(full, weight)
            if choice.weight or strength > 1:
                return choice
    fit = _with_spread_if_needed(neutral())
    if carriers_tell or (_qualities_tell(full) and not is_too_shallow):
        return Choice(fit, "not rejected")
    return Choice(fit, "cannot tell", is_ambiguous=fit.terms.spread)


def _learned(full: Fit, weight: float, is_ambiguous: bool) -> Choice:
    """Takes this `weight` of the fit's log levels, and fits the errors anew to go with them."""
    fit = unshrunk = _with_spread_if_needed(full)
    if weight < 1:
        start = fit.parameters.copy()
        start[LEVELS] *= weight
        fit = maximise(fit.mixture, _ALL_TERMS if is_ambiguous else fit.terms, start, held=LEVELS)
    return Choice(fit, "learned", is_ambiguous, weight, unshrunk)


def _explain_excess(full: Fit, weight: float) -> Choice:
    """In one pool, hot spots that ignore base quality look much like rare alleles.

    Only the counts, the base changes and the commoner alleles tell them apart. So the fitted spectrum gets no more
    weight than it earns against the neutral one with such errors.
    """
    neutral = maximise(full.mixture, _ALL_TERMS._replace(spectrum=False))
    if qualities_tell := _qualities_tell(full):
        both = maximise(full.mixture, _ALL_TERMS, neutral.parameters)
        if strength_of_gain(both, full, GAIN_SIGNIFICANCE) > 1:
            full = both
    earned = weight_of(strength_of_gain(full, neutral, GAIN_SIGNIFICANCE))
    rival = full if qualities_tell and earned < weight else None
    if earned:
        return _learned(full, min(weight, earned), is_ambiguous=True)._replace(rival=rival)
    return Choice(neutral, "cannot tell", is_ambiguous=True, rival=rival)


def _qualities_tell(fit: Fit) -> bool:
    """Whether errors prefer poor bases so clearly that base qualities tell them from alleles."""
    bases = fit.mixture.bases.sum(axis=(0, 2))
    wrong = np.sum(errors.mean_rates(fit) * fit.mixture.bases, axis=(0, 2))[bases > 0]
    wrong_shares, base_shares = wrong / wrong.sum(), bases[bases > 0] / bases.sum()
    return bool(wrong_shares @ np.log(wrong_shares / base_shares) >= QUALITY_CONTRAST)


def _with_spread_if_needed(fit: Fit) -> Fit:
    """The fit, or the same with errors that are uniform over sites, unless that is clearly worse."""
    if not fit.terms.spread:
        return fit
    uniform = maximise(fit.mixture, Terms(fit.terms.spectrum, spread=False), fit.parameters)
    return fit if strength_of_gain(fit, uniform, GAIN_SIGNIFICANCE) > 1 else uniform
