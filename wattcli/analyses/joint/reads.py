"""The likelihoods of sampled sites in the classes of two sides. Both sides take the major base of the two together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wattcli.analyses.joint.table import PairLikelihoods
from wattcli.analyses.sfs.evidence import MAY_BE_SNP
from wattcli.analyses.sfs.likelihoods import (
    CANDIDATES,
    SiteLikelihood,
    Verdicts,
    alike_sites,
    ancestral_candidates,
    other_bases,
)
from wattcli.base.arrays import Flags, Floats, Integers
from wattcli.counting.plan import Plan
from wattcli.likelihood.candidates import CHANGE_OF
from wattcli.likelihood.errors import FittedErrors, ReadErrors, RuleErrors
from wattcli.sampling.sites import BaseCounts, SiteSample

_MOST_LOG_GAIN = 200  # keeps a ratio of likelihoods finite


def by_side(sample: SiteSample, first_samples: int) -> list[SiteSample]:
    """The same sites with the counts of each side, of which the first has so many samples."""
    return [replace(sample, counts=counts) for counts in np.split(sample.counts, [first_samples], axis=1)]


class JointLikelihood:
    """Evaluates the sites of a run with this `plan`, given the likelihoods of its two `sides`."""

    def __init__(self, plan: Plan, sides: Sequence[SiteLikelihood]) -> None:
        self._sides, self._shared_errors = sides, _errors_if_shared(plan, sides)

    def parts(self, sample: SiteSample, first_place: int) -> Iterator[tuple[PairLikelihoods, list[Floats]]]:
        """Some sites at a time, numbered from `first_place`; and their likelihoods in each side's own columns."""
        totals = sample.reads_by_base()
        major_bases = totals.argmax(axis=1)
        ancestral = ancestral_candidates(sample, major_bases)
        samples = by_side(sample, len(self._sides[0].is_called))
        sides = [_SideSites(side, own, major_bases) for side, own in zip(self._sides, samples, strict=True)]
        points = max(len(side.support.frequencies) for side in self._sides)
        for major, sites in alike_sites(totals, np.ones(len(totals), bool), points):
            logs = [side.log_ratios(sites, major) for side in sides]
            columns = [
                side.columns(own, side.snp_shares(major), ancestral[sites])
                for side, own in zip(self._sides, logs, strict=True)
            ]
            gains = self._gains_if_shared(sample.counts[sites], major) * (sides[0].is_shown & sides[1].is_shown)[sites]
            yield self._together(first_place + sites, logs, gains, major, ancestral[sites]), columns

    def _together(
        self, places: Integers, logs: Sequence[Floats], gains: Floats, major: int, ancestral: Integers
    ) -> PairLikelihoods:
        tops = [own.max(axis=1) for own in logs]
        first, second = (np.exp(own - top[:, None]).transpose(0, 2, 1) for own, top in zip(logs, tops, strict=True))
        first *= np.exp(tops[0] + tops[1] - (tops[0] + tops[1]).max(axis=0))[..., None]
        all_major, all_other = first[0, :, 0] * second[0, :, 0], first[..., -1] * second[..., -1]
        snp_shares = np.mean([side.snp_shares(major) for side in self._sides], axis=0)
        first *= np.maximum(snp_shares, 1e-100)[:, None, None] / CANDIDATES
        if not self._sides[0].support.unfolded:  # a class and its mirror are one, so each stands for both
            plain = (all_major + all_other.sum(axis=0))[:, None]
            return PairLikelihoods.of(places, 2 * first, second, plain, (all_major * gains)[:, None])

        plain, if_shared = np.zeros((2, len(places), 3))
        plain[:, 0], plain[:, 1], if_shared[:, 0] = all_major, all_other.mean(axis=0), all_major * gains
        derived = np.flatnonzero(ancestral >= 0)  # the major base is, so the points are mirrored
        own, is_third = (ancestral[derived], derived), np.arange(CANDIDATES)[:, None] != ancestral[derived]
        plain[derived, 0] = all_other[own]
        plain[derived, 1] = (all_major[derived] + (all_other[:, derived] * is_third).sum(axis=0)) / CANDIDATES
        plain[derived, 2] = (self._any_snp(first[:, derived], second[:, derived]) * is_third).sum(axis=0)
        if_shared[derived, :2] = np.outer(if_shared[derived, 0], [0, 1 / CANDIDATES])
        first[own], second[own] = first[own][:, ::-1], second[own][:, ::-1]
        first[:, derived] *= ~is_third[..., None]
        return PairLikelihoods.of(places, first, second, plain, if_shared)

    def _any_snp(self, first: Floats, second: Floats) -> Floats:
        """The likelihood of a SNP of unknown class: on one side, on the other, on both, or fixed between them."""
        one, other = first @ self._sides[0].support.shape, second @ self._sides[1].support.shape
        fixed_between = first[..., 0] * second[..., -1] + first[..., -1] * second[..., 0]
        one_fixed, other_fixed = first[..., 0] + first[..., -1], second[..., 0] + second[..., -1]
        return (one * other_fixed + one_fixed * other + one * other + fixed_between) / 4

    def _gains_if_shared(self, counts: BaseCounts, major: int) -> Floats:
        """By what share each site is likelier to be invariant, if both sides have one error rate there."""
        if not self._shared_errors:
            return np.zeros(len(counts))
        reads = counts * ~np.concatenate([side.is_called for side in self._sides])[:, None, None]
        of_sides = np.split(reads, [len(self._sides[0].is_called)], axis=1)
        apart = sum(_if_invariant(side.errors, own, major) for side, own in zip(self._sides, of_sides, strict=True))
        log_gains = [_if_invariant(errors, reads, major) - apart for errors in self._shared_errors]
        return np.expm1(np.minimum(log_gains, _MOST_LOG_GAIN)).mean(axis=0)


class _SideSites:
    """One side's part of a `sample` whose sites have these `major_bases`."""

    def __init__(self, likelihood: SiteLikelihood, sample: SiteSample, major_bases: Integers) -> None:
        self._likelihood, self._counts = likelihood, sample.counts
        self._verdicts: Verdicts = likelihood.verdicts(sample)
        assert sample.labels is not None
        # A side that is no SNP still shows that it has another base than the two together.
        differs = (sample.reads_by_base().argmax(axis=1) != major_bases) & (sample.labels >= MAY_BE_SNP)
        self.is_shown: Flags = self._verdicts.is_shown | (differs & ~self._verdicts.is_blind)

    def log_ratios(self, sites: Integers, major: int) -> Floats:
        """By candidate, point and site. Those of blind sites are 0."""
        likelihood, (is_snp, is_blind, thresholds) = self._likelihood, self._verdicts
        logs = np.zeros((CANDIDATES, len(likelihood.support.frequencies), len(sites)))
        if (is_shown := self.is_shown[sites]).any():
            logs[..., is_shown] = likelihood.log_ratios(self._counts[sites[is_shown]], major)
        if (is_hidden := ~is_shown & ~is_blind[sites]).any():
            hidden = sites[is_hidden]
            logs[..., is_hidden] = likelihood.hidden_log_ratios(self._counts[hidden], thresholds[hidden])
        if likelihood.group.rule.listed_only:  # the list has removed the false SNPs
            logs[:, 0, is_snp[sites]] = logs[:, -1, is_snp[sites]] = -np.inf
        return logs


def _errors_if_shared(plan: Plan, sides: Sequence[SiteLikelihood]) -> list[ReadErrors]:
    """The errors of both sides' samples, with the spread over sites that was found on each side in turn."""
    populations = [side.group.population for side in sides]
    if any(population.read_channel is None for population in populations):
        return []
    names = [plan.description.samples[index]["name"] for each in populations for index in each.sample_indexes]
    if not all(isinstance(side.errors, FittedErrors) for side in sides):
        return [RuleErrors(side.group.rule, len(names)) for side in sides if side.group.rule.error_law]
    learned = [plan.description.model.of(population.name).errors for population in populations]
    profiles = [own.profile for own in learned if own and own.profile]
    rates = {name: own for profile in profiles for name, own in profile.rates.items()}
    return [FittedErrors(replace(profile, rates=rates), names) for profile in profiles if profile.spread]


def _if_invariant(errors: ReadErrors, reads: BaseCounts, major: int) -> Floats:
    """The log chance of each site's reads, if all that lack the `major` base are wrong."""
    logs = (
        errors.log_likelihoods(reads[..., major], reads[..., base], CHANGE_OF[major, base])
        for base in other_bases(major)
    )
    return sum(logs, np.zeros(len(reads)))
