"""Learns from the pilot's sites how far misalignment reaches.

The mask is widened step by step, as long as the sites that a step adds have more SNPs than others of their depth. A
small input cannot show that, so the usual steps are taken unless the data speak against them or they cost many sites.
The other steps are taken only if the data speak for them.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wattcli.artefacts.misalignment._signs import are_beyond_errors, masked_sites
from wattcli.artefacts.misalignment.signs import Signs
from wattcli.base.arrays import Flags, Floats, Integers
from wattcli.base.genome import Keys, distinct
from wattcli.model.misalignment import LEAST_POOR_SHARE, LONGEST_REACH, MisalignmentRule
from wattcli.sampling.sites import SiteSample


class _Step(NamedTuple):
    """A value of one of the rule's fields, which masks more than the value before it."""

    value: float
    least_rise: float  # the factor by which the added sites' SNPs must be raised
    is_usual: bool = False


# True diversity is higher near indels too, through linkage and the rate of mutation. The farther from the indel, the
# likelier that is the cause of a rise, and so the higher the rise must be.
_STEPS = {
    "reach": [
        _Step(3, 1.3, is_usual=True),
        _Step(6, 1.5, is_usual=True),
        _Step(10, 1.7, is_usual=True),
        _Step(20, 2.0, is_usual=True),
        _Step(LONGEST_REACH, 2.5),
    ],
    "poor_share": [_Step(0.5, 1.3, is_usual=True), _Step(0.3, 1.3, is_usual=True), _Step(LEAST_POOR_SHARE, 1.3)],
    "lone_reach": [_Step(3, 2.0), _Step(6, 2.0), _Step(10, 2.0)],
}
_STANDARD_ERRORS = 2  # by which the data must speak for or against a step
_MOST_WITHOUT_EVIDENCE = 0.08  # the share of the sites that the usual steps may take
_MOST_MASKED = 0.2
_HIGHEST_ERROR_SHARE = 0.2  # of a site's reads; what more of them show is not counted among the errors
_DEPTH_CLASSES = 5
_DIGITS = 3  # significant ones, so that the printed rule is the rule


class _JudgedSites(NamedTuple):
    """The sampled sites of all populations. The SNPs are weighted so that they add up to those really seen."""

    keys: Keys  # rising; a site may come once for each population
    shares: Floats  # of all sites, that each stands for
    snps: Floats
    usual_snps: Floats  # at a well-aligned site of the same depth


def learn_misalignment(signs: Signs, samples: Sequence[SiteSample]) -> MisalignmentRule:
    """The rule that suits the pilot's `signs`, and its `samples` of the populations that have reads; at least one."""
    _, reads, depths = signs.indels.T
    errors = int(reads[_may_be_errors(reads, depths)].sum())
    rule = MisalignmentRule(float(f"{min(errors / max(signs.bases, 1), 1):.{_DIGITS}g}"))
    sites = _weighed(samples, replace(rule, reach=10, poor_share=0.3), signs)
    for name, steps in _STEPS.items():
        has_signs = len(signs.poor_sites if name == "poor_share" else signs.indels) > 0
        if has_signs:
            rule = _widened(rule, name, steps, sites, signs)
    return rule


def _widened(
    rule: MisalignmentRule, name: str, steps: Sequence[_Step], sites: _JudgedSites, signs: Signs
) -> MisalignmentRule:
    """The rule with the field of this `name` at the step up to which the most is gained."""
    best_rule, best_gain, gain = rule, 0.0, 0.0
    was_masked = masked_sites(rule, signs, sites.keys)
    for step in steps:
        change: dict[str, Any] = {name: step.value}
        wider = replace(rule, **change)
        is_masked = masked_sites(wider, signs, sites.keys)
        masked_share = sites.shares[is_masked].sum()
        if masked_share > _MOST_MASKED:
            break
        is_added, was_masked = is_masked & ~was_masked, is_masked
        needed = step.least_rise * sites.usual_snps[is_added].sum()
        doubt = _STANDARD_ERRORS * math.sqrt(needed + 1)
        is_trusted = step.is_usual and masked_share <= _MOST_WITHOUT_EVIDENCE
        gain += sites.snps[is_added].sum() - needed + (doubt if is_trusted else -doubt)
        if gain > best_gain:
            best_rule, best_gain = wider, gain
    return best_rule


def _weighed(samples: Sequence[SiteSample], usual_rule: MisalignmentRule, signs: Signs) -> _JudgedSites:
    """The samples' sites with their SNPs. Those outside the mask of the `usual_rule` show what is usual."""
    snps, usual_snps = [], []
    for sample in samples:
        bases = np.sort(sample.reads_by_base(), axis=1)
        is_sound = ~masked_sites(usual_rule, signs, sample.keys)
        if np.average(is_sound, weights=sample.weights) < 0.5:  # as with long reads, which have indels everywhere
            is_sound[:] = True
        is_snp = _is_snp(bases, sample.weights)
        snps.append(sample.weights * is_snp)
        usual_snps.append(sample.weights * _density_by_depth(is_snp, bases.sum(axis=1), sample.weights * is_sound))

    keys = np.concatenate([sample.keys for sample in samples])
    order = np.argsort(keys, kind="stable")
    weights = np.concatenate([sample.weights for sample in samples])[order]
    keys, observed, usual = keys[order], np.concatenate(snps)[order], np.concatenate(usual_snps)[order]
    scale = len(distinct(keys[observed > 0])) / max(observed.sum(), 1)
    return _JudgedSites(keys, weights / weights.sum(), scale * observed, scale * usual)


def _is_snp(bases: Integers, weights: Floats) -> Flags:
    """A rough call, before any errors are learned. `bases` are each site's counts, in rising order."""
    depths = bases.sum(axis=1)
    odd_reads = depths - bases[:, -1]
    error_rate = (weights * odd_reads)[_may_be_errors(odd_reads, depths)].sum() / (weights @ depths)
    return are_beyond_errors(bases[:, -2], depths * error_rate / 3)


def _may_be_errors(reads: Integers, depths: Integers) -> Flags:
    return (reads == 1) | (reads < _HIGHEST_ERROR_SHARE * depths)


def _density_by_depth(is_snp: Flags, depths: Integers, weights: Floats) -> Floats:
    """For each site, the weighted share of SNPs among the sites of about its depth."""
    edges = np.quantile(depths, np.arange(1, _DEPTH_CLASSES) / _DEPTH_CLASSES)
    classes = np.searchsorted(edges, depths)
    densities: Floats = np.bincount(classes, weights * is_snp) / np.maximum(np.bincount(classes, weights), 1)
    return densities[classes]
