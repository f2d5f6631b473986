"""The sums over polarised sites: those where the population and the outgroup have at most two bases between them."""

import numpy as np
from numpy.typing import NDArray

from wattcli.analyses.outgroup.bases import NO_BASE, Outgroup
from wattcli.analyses.outgroup.tails import TailPredictor, Tails, ancestral_rule
from wattcli.base.arrays import Counts, Flags, Floats, Integers
from wattcli.base.fixed_point import split_words, to_units
from wattcli.counting.calls import Calls
from wattcli.counting.cells import Cells
from wattcli.counting.collector import Collector
from wattcli.counting.counter import GroupSites
from wattcli.counting.plan import Group, Plan
from wattcli.readers.block import BASES, Block
from wattcli.theory.predictor import Expected
from wattcli.theory.rule import Rule


class PolarisedCollector(Collector):
    """Fills in the polarised sums of the groups' cells."""

    needs_single_sites = True

    def __init__(self, plan: Plan, outgroup: Outgroup) -> None:
        self._genome, self._outgroup = plan.genome, outgroup
        self._polarisers = [_Polariser(group) for group in plan.groups]
        self._ancestral = np.zeros(0, np.int8)  # the outgroup's bases in the present block
        self._found: dict[int, tuple[Integers, dict[str, Floats]]] = {}  # by group: its polarised entries, and values

    def add(self, sites: GroupSites) -> None:
        if sites.number == 0:
            self._ancestral = self._outgroup.bases(self._genome, sites.block.keys)
        if sites.calls.sites.any():
            polariser = self._polarisers[sites.number]
            self._found[sites.number] = polariser.values(sites.block, sites.calls, sites.expected, self._ancestral)

    def end_block(self, block: Block, cells: list[Cells]) -> list[Cells]:
        for number, (entries, values) in self._found.items():
            own_cells = cells[number]
            firsts = np.searchsorted(block.keys[entries], own_cells.keys)
            has_any = np.diff(firsts, append=len(entries)) > 0
            for name, by_site in values.items():
                sums = [np.add.reduceat(word, firsts[has_any]) for word in split_words(to_units(by_site))]
                own_cells.words[has_any, own_cells.schema.words_of(name)] = np.column_stack(sums)
        self._found = {}
        return cells


class _Thresholds:
    """Looks up a rule's threshold for many numbers of reads at once."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._by_reads = np.zeros(0, np.int64)

    def at(self, reads: Counts) -> Integers:
        deepest = int(reads.max(initial=0))
        if deepest >= len(self._by_reads):
            firsts, thresholds = zip(*self._rule.steps(deepest), strict=True)
            self._by_reads = np.repeat(thresholds, np.diff(firsts, append=deepest + 1))
        return self._by_reads[reads]


class _Polariser:
    """Works out each site's part of one `group`'s polarised sums."""

    def __init__(self, group: Group) -> None:
        self._group = group
        self._derived_thresholds = _Thresholds(group.rule)
        self._ancestral_thresholds = _Thresholds(ancestral_rule(group.rule))
        self._predictors: dict[int, TailPredictor] = {}  # by karyotype

    def values(
        self, block: Block, calls: Calls, expected: Floats, outgroup: NDArray[np.int8]
    ) -> tuple[Integers, dict[str, Floats]]:
        """The polarised entries of a block, and their values for each sum, by its name.

        Args:
            block, calls: the sites, one to an entry.
            expected: the predictor's values for them.
            outgroup: its base at each.
        """
        entries = np.flatnonzero((calls.sites > 0) & (outgroup != NO_BASE))
        entries, derived, ancestral, has_ancestral = self._alleles(block, calls, entries, outgroup[entries])
        rule, reads = self._group.rule, calls.reads[entries]
        totals = (reads + calls.called[entries]).astype(np.float64)
        z, false_snps, differences, false_differences = expected[: Expected.FALSE_DIFFERENCES + 1].take(entries, axis=1)
        tails = self._tails(calls, entries)

        is_snp, has_derived, shares = calls.snps[entries] > 0, derived > 0, derived / totals
        shows_both = is_snp if rule.listed_only else has_derived & has_ancestral & tails.can_call
        is_further = shows_both & ~is_snp
        seems_fixed = has_derived & ~shows_both & (~has_ancestral | (derived > ancestral))
        pair_factor = 2 * totals / np.maximum(totals - 1, 1)  # from x (1 - x) to the share of differing pairs
        differing = pair_factor * shares * ancestral / totals

        # Errors make a rare derived allele; or, by one of the three changes, a rare ancestral one at a fixed site.
        false_kept = np.where(seems_fixed, 1 / 3, 1)
        least_derived = self._derived_thresholds.at(reads) / totals
        least_ancestral = self._ancestral_thresholds.at(reads) / totals
        false_shares = ~seems_fixed * false_differences / pair_factor / np.maximum(1 - least_derived, 0.5)
        false_ancestral = seems_fixed * tails.false_ancestral / (1 - tails.false_ancestral)
        false_squares = false_shares * least_derived + false_ancestral * (1 - least_ancestral) ** 2
        false_further = seems_fixed * tails.false_further
        no_third_allele = np.cbrt(1 - false_snps) ** 2
        can_vary = z > 0

        # A site too shallow for a threshold counts every read towards the divergence, and so its errors too.
        called_shares = np.where(shows_both, shares, seems_fixed) - false_shares
        raw_shares = 1 - (ancestral + rule.error_rate * reads) / totals
        return entries, {
            "polarised_sites": np.ones(len(entries)),
            "polarised_snps": is_snp - false_snps * false_kept,
            "polarised_z": z,
            "polarised_differences": is_snp * differing - false_differences * false_kept,
            "polarised_expected_differences": differences * no_third_allele,
            "further_snps": is_further - false_further,
            "further_z": tails.further_z * can_vary,
            "further_differences": is_further * differing
            - false_further * pair_factor * least_ancestral * (1 - least_ancestral),
            "further_expected_differences": tails.further_differences * can_vary,
            "derived_squares": shows_both * shares**2 - false_squares,
            "expected_derived_squares": tails.squares * no_third_allele * can_vary,
            "derived_shares": np.where(tails.can_call, called_shares, raw_shares),
            "hidden_derived": tails.hidden_derived * can_vary,
            "hidden_ancestral": tails.hidden_ancestral * can_vary,
        }

    def _alleles(
        self, block: Block, calls: Calls, entries: Integers, outgroup: NDArray[np.int8]
    ) -> tuple[Integers, Integers, Integers, Flags]:
        """Those of the entries that have at most one derived allele, and what they show.

        That is the count of the derived allele (0 without one), that of the ancestral base, and if it is an allele.
        """
        population, rule = self._group.population, self._group.rule
        channels = [each for each in (population.read_channel, population.called_channel) if each is not None]
        ancestral = sum(block.bases[channel][outgroup, entries].astype(np.int64) for channel in channels)
        assert isinstance(ancestral, np.ndarray)
        reads = calls.reads[entries]
        mixed = np.flatnonzero(ancestral < reads + calls.called[entries])  # few sites show any other base
        counts = sum(block.bases[channel][:, entries[mixed]].astype(np.int64) for channel in channels)
        is_ancestral = np.arange(BASES)[:, None] == outgroup[mixed]
        thresholds = self._ancestral_thresholds.at(reads[mixed]), self._derived_thresholds.at(reads[mixed])
        is_allele = counts >= np.where(is_ancestral, *thresholds)
        if rule.min_count is None and population.called_channel is not None:
            is_allele |= block.bases[population.called_channel][:, entries[mixed]] > 0
        is_derived = is_allele & ~is_ancestral

        derived, has_ancestral, kept = np.zeros(len(entries), np.int64), *np.ones((2, len(entries)), bool)
        derived[mixed] = np.sum(counts * is_derived, axis=0)
        has_ancestral[mixed] = np.any(is_allele & is_ancestral, axis=0)
        kept[mixed] = is_derived.sum(axis=0) < 2
        return entries[kept], derived[kept], ancestral[kept], has_ancestral[kept]

    def _tails(self, calls: Calls, entries: Integers) -> Tails:
        if calls.karyotype not in self._predictors:
            design = self._group.population.designs[calls.karyotype]
            self._predictors[calls.karyotype] = TailPredictor(design, self._group.rule)
        return self._predictors[calls.karyotype].evaluate(calls.depths, calls.reads, calls.called, entries)
