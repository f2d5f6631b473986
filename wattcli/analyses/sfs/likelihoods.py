"""Each sampled site's likelihood in each column of a support.

A site has three candidate SNPs: its major base, which is the commonest, paired with each of the other bases.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wattcli.analyses.sfs.errors import errors_of_group
from wattcli.analyses.sfs.evidence import MAY_BE_SNP
from wattcli.analyses.sfs.hidden import log_chances_to_hide
from wattcli.analyses.sfs.support import Support
from wattcli.base.arrays import Flags, Floats, Integers
from wattcli.counting.plan import Group, Plan
from wattcli.likelihood.alleles import AlleleLikelihood, called_samples
from wattcli.likelihood.candidates import CHANGE_OF
from wattcli.likelihood.errors import WRONG_BASES
from wattcli.readers.block import BASES
from wattcli.sampling.sites import BaseCounts, SiteSample

CANDIDATES = BASES - 1
_VALUES_AT_ONCE = 1 << 17
_MOST_HIDDEN_ROWS = 3000  # hidden sites differ only in their depths


class Verdicts(NamedTuple):
    """What the group's rule says of some sites."""

    is_shown: Flags  # whether its bases can be trusted; if not, it is only known to be no SNP
    is_blind: Flags  # whether it is too shallow even for that
    thresholds: Integers


def other_bases(major: int) -> list[int]:
    """The second base of each candidate."""
    return [base for base in range(BASES) if base != major]


def ancestral_candidates(sample: SiteSample, major: Integers) -> Integers:
    """For each site, the candidate that has the ancestral base; -1 if that is the `major` one, or is unknown."""
    assert sample.labels is not None
    ancestral = (sample.labels % MAY_BE_SNP).astype(np.int64) - 1
    return np.where(ancestral == major, -1, ancestral - (ancestral > major))


def alike_sites(totals: Integers, is_wanted: Flags, points: int) -> Iterator[tuple[int, Integers]]:
    """The wanted sites, some at a time, each time with their major base. `totals` is site × base."""
    commonest, at_once = totals.argmax(axis=1), _VALUES_AT_ONCE // points + 1
    by_second_count = np.argsort(np.sort(totals, axis=1)[:, -2], kind="stable")  # rare alleles take less work
    for major in range(BASES):
        own = by_second_count[(is_wanted & (commonest == major))[by_second_count]]
        for start in range(0, len(own), at_once):
            yield major, own[start : start + at_once]


class SiteLikelihood:
    """Evaluates the sites of a `group` under one `karyotype`. `sample` has some of them.

    Log ratios are by candidate, point and site: the log likelihood with so much of the candidate's second base, less
    that with none of it.
    """

    def __init__(self, plan: Plan, group: Group, karyotype: int, support: Support, sample: SiteSample) -> None:
        self.group, self.support, self._design = group, support, group.population.designs[karyotype]
        self.errors, cannot_tell = errors_of_group(plan, group, sample)
        self.is_called = called_samples(self._design, group.population.sample_indexes)
        # If so, only SNPs by the rule show their bases. If not, all sites do, but for those under the rule's floor,
        # whose rare bases a caller may have dropped.
        self._keeps_to_rule = cannot_tell or group.rule.min_count is not None or group.rule.listed_only
        frequencies = None if support.is_exact else support.frequencies[1:-1]
        self._alleles = AlleleLikelihood(self._design, group.population.sample_indexes, self.errors, frequencies)

    def rows(self, samples: Sequence[SiteSample]) -> tuple[Floats, Integers]:
        """Likelihoods by row and column, and the row of each of the samples' sites in turn. Like sites share one."""
        likelihoods = np.empty((sum(len(sample.keys) for sample in samples), len(self.support.expected_columns())))
        rows_of_sites, filled = [], 0
        for sample in samples:
            row_of_site = np.empty(len(sample.keys), np.int64)
            for sites, rows, columns in self._some_rows(sample):
                likelihoods[filled : filled + len(columns)], row_of_site[sites] = columns, filled + rows
                filled += len(columns)
            rows_of_sites.append(row_of_site)
        return likelihoods[:filled], np.concatenate(rows_of_sites)

    def _some_rows(self, sample: SiteSample) -> Iterator[tuple[Integers, Integers, Floats]]:
        """Some sites at a time: their places in the sample, the row of each, and those rows."""
        totals = sample.reads_by_base()
        ancestral = ancestral_candidates(sample, totals.argmax(axis=1))
        is_shown, is_blind, thresholds = self.verdicts(sample)
        for major, sites in alike_sites(totals, is_shown, len(self.support.frequencies)):
            logs = self.log_ratios(sample.counts[sites], major)
            if self.group.rule.listed_only:  # the list has removed the false SNPs
                logs[:, [0, -1]] = -np.inf
            yield sites, np.arange(len(sites)), self.columns(logs, self.snp_shares(major), ancestral[sites])

        if len(hidden := np.flatnonzero(~is_shown & ~is_blind)):
            hidden = hidden[np.argsort(totals[hidden].sum(axis=1), kind="stable")]
            row_count = min(len(hidden), _MOST_HIDDEN_ROWS)
            rows = np.arange(len(hidden)) * row_count // len(hidden)
            starts = np.searchsorted(rows, np.arange(row_count + 1))
            middles = hidden[(starts[:-1] + starts[1:]) // 2]
            logs = self.hidden_log_ratios(sample.counts[middles], thresholds[middles])
            yield hidden, rows, self.columns(logs, np.ones(CANDIDATES), ancestral[middles])
        if len(blind := np.flatnonzero(is_blind)):
            yield blind, np.zeros_like(blind), np.ones((1, len(self.support.expected_columns())))

    def log_ratios(self, counts: BaseCounts, major: int) -> Floats:
        """The likelihoods of the sites whose bases are all trusted."""
        logs = np.array([self._alleles.log_likelihoods(counts, major, other) for other in other_bases(major)])
        return logs - logs[:, :1]

    def hidden_log_ratios(self, counts: BaseCounts, thresholds: Integers) -> Floats:
        """The likelihoods of the sites that are only known to be no SNP."""
        depths = counts.sum(axis=(2, 3), dtype=np.int64)
        return np.array([log_chances_to_hide(self.group, self._design, self.support, depths, thresholds)] * CANDIDATES)

    def snp_shares(self, major: int) -> Floats:
        """How common SNPs of each candidate's two bases are, relative to the mean."""
        return WRONG_BASES * self.errors.snp_shares[CHANGE_OF[major, other_bases(major)]]

    def verdicts(self, sample: SiteSample) -> Verdicts:
        rule, totals = self.group.rule, sample.reads_by_base()
        called = sample.counts[:, self.is_called].sum(axis=(1, 2), dtype=np.int64)
        reads = (totals - called).sum(axis=1)
        thresholds = np.full(len(totals), rule.floor)
        if self._keeps_to_rule:
            depths, steps = np.array(rule.steps(int(reads.max()))).T
            thresholds = steps[np.searchsorted(depths, reads, "right") - 1]
        if thresholds.max() == 1 and not rule.listed_only:
            return Verdicts(np.ones(len(totals), bool), np.zeros(len(totals), bool), thresholds)
        trusted = called if rule.min_count is None else np.zeros_like(called)
        is_snp = np.count_nonzero((totals >= thresholds[:, None]) | (trusted > 0), axis=1) > 1
        is_blind = (totals.sum(axis=1) < 2 * thresholds) & ~(trusted.any(axis=1) & (totals.sum(axis=1) > 1))
        assert sample.labels is not None
        return Verdicts(is_snp & ~is_blind & (sample.labels >= MAY_BE_SNP), is_blind, thresholds)

    def columns(self, log_ratios: Floats, snp_shares: Floats, ancestral_candidate: Integers) -> Floats:
        """Likelihoods by site and column."""
        ratios = np.exp(log_ratios - log_ratios.max(axis=(0, 1)))
        ratios[:, 1:-1] *= np.maximum(snp_shares, 1e-100)[:, None, None]
        by_point = ratios.mean(axis=0)
        columns = self.support.columns(by_point)
        if not self.support.unfolded:
            columns[0] = ratios[0, 0] + ratios[:, -1].sum(axis=0)  # all copies have the major base, or any other
        elif len(derived := np.flatnonzero(ancestral_candidate >= 0)):  # the major base is, so the points are mirrored
            own = ratios[ancestral_candidate[derived], :, derived].T / CANDIDATES
            third = np.maximum(by_point[:, derived] - own, 0)
            columns[:-1, derived] = own[::-1]
            columns[0, derived] *= CANDIDATES
            columns[-2, derived] += third[-1]
            columns[-1, derived] = self.support.shape @ third
        return columns.T
