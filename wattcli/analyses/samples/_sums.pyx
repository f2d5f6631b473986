"""Sums each sample's differing pairs of reads, and its distance to the rest of its population, over cells.

Most sites show one base only. So all are first summed as if they did, and then the others are put right.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t

import numpy as np

# Every number up to 12 divides it, so the shares of a called genotype are exact.
UNIT = 55440 * 256
# What a sample's table gives for each depth. `by_depth.py` explains them.
TABLE_FIELDS = ("weight", "capacity", "clear_capacity", "false_clear", "least_clear", "heeds_others")

cdef struct AtDepth:
    int64_t weight, capacity, clear_capacity, false_clear, least_clear, heeds_others

# The first four are whole numbers, and the others are in `UNIT`s. `estimates.py` explains quiet and variable sites.
SUM_NAMES = (
    "sites", "spanned", "reads", "compared", "distance", "errors_of_all", "per_other",
    "quiet_weight", "quiet_capacity", "quiet_differences", "clear_capacity", "false_clear", "clear_differences",
    "variable_weight", "variable_capacity", "variable_differences",
)

cdef struct Sums:
    int64_t sites, spanned, reads  # spanned sites are those that count, whether or not the sample has reads
    int64_t compared  # the sites at which another sample has reads too; the next three are over those
    int64_t distance  # the mean chance that a read of this sample and one of another differ
    int64_t errors_of_all, per_other  # the error rates of all samples with reads, and 1, over the number of the others
    int64_t quiet_weight, quiet_capacity, quiet_differences, clear_capacity, false_clear, clear_differences
    int64_t variable_weight, variable_capacity, variable_differences

cdef struct MixedSite:  # one at which the population shows more than one base
    int64_t entry, commonest
    int64_t first, second, third  # the three highest counts of a base
    double shares[4]  # the sum of the samples' shares of each base; 0 for the commonest
    double other_shares  # the sum of those


def sum_samples(
    const uint32_t[:, :, :] bases,
    const uint32_t[:, :] depths,
    const int64_t[::1] sample_indexes,
    const uint32_t[:, :] pooled,
    const uint32_t[::1] lengths,
    const int64_t[::1] least_of_others,
    const int64_t[::1] edges,
    const int64_t[:, :, ::1] tables,
    const double[::1] error_rates,
):
    """The sums of one population's samples, as sample × cell × `SUM_NAMES`.

    Args:
        bases, depths: of all the study's samples, as sample × A, C, G, T × entry and sample × entry.
        sample_indexes: those of the population.
        pooled: its summed bases.
        lengths: how many sites each entry stands for; 0 if it is left out.
        least_of_others: for each entry, how often the other samples must show a second base for it to be variable.
        edges: the entry at which each cell starts, and where the last ends.
        tables: for each of the population's samples, depth × `TABLE_FIELDS`. The last depth stands for all greater.
        error_rates: per base, for each of them.
    """
    cdef Py_ssize_t entries = lengths.shape[0], samples = sample_indexes.shape[0], cells = edges.shape[0] - 1
    if not (bases.shape[2] == depths.shape[1] == pooled.shape[1] == least_of_others.shape[0] == entries):
        raise ValueError("the arrays are not of the same entries")
    if entries > 1 and depths.strides[1] != sizeof(uint32_t):
        raise ValueError("a sample's depths must lie side by side")
    if not (tables.shape[0] == error_rates.shape[0] == samples and tables.shape[2] == len(TABLE_FIELDS)):
        raise ValueError("each sample needs a table and an error rate")
    if np.min(edges) < 0 or np.max(edges) > entries or np.max(sample_indexes) >= min(len(bases), len(depths)):
        raise ValueError("an edge or a sample is out of range")

    cdef PopulationSums population = PopulationSums(pooled, lengths, least_of_others)
    cdef Py_ssize_t place, cell, index
    for place in range(samples):
        population.add(bases[sample_indexes[place]], &depths[sample_indexes[place], 0], error_rates[place])
    population.share_out()

    result = np.zeros((samples, cells, len(SUM_NAMES)), np.int64)
    cdef int64_t[:, :, ::1] words = result
    cdef const int64_t[::1] mixed_edges = np.searchsorted(population.mixed_entries, edges)
    cdef int64_t deepest = tables.shape[1] - 1
    cdef const AtDepth *table
    cdef Sums *sums
    for place in range(samples):
        index, table = sample_indexes[place], <const AtDepth *>&tables[place, 0, 0]
        for cell in range(cells):
            sums = <Sums *>&words[place, cell, 0]
            population.sum_depths(sums, edges[cell], edges[cell + 1], &depths[index, 0], table, deepest)
            population.sum_bases(
                sums, mixed_edges[cell], mixed_edges[cell + 1], bases[index], &depths[index, 0], table, deepest
            )
    return result


cdef class PopulationSums:
    """What all the samples of a population show together in one block."""

    cdef const uint32_t[:, :] pooled
    cdef const uint32_t[::1] lengths
    cdef const int64_t[::1] least_of_others
    cdef int64_t[::1] samples, errors_of_all, per_other  # by entry; the first counts those with reads
    cdef const int64_t[::1] mixed_entries
    cdef uint8_t[::1] memory
    cdef MixedSite *mixed

    def __init__(self, pooled, lengths, least_of_others):
        self.pooled, self.lengths, self.least_of_others = pooled, lengths, least_of_others
        self.samples, self.errors_of_all, self.per_other = np.zeros((3, len(lengths)), np.int64)
        bases_shown = np.sum(np.asarray(pooled) > 0, axis=0, dtype=np.uint8)
        self.mixed_entries = np.flatnonzero((bases_shown > 1) & (np.asarray(lengths) > 0))
        self.memory = np.zeros((len(self.mixed_entries) + 1) * sizeof(MixedSite), np.uint8)
        self.mixed = <MixedSite *>&self.memory[0]
        cdef Py_ssize_t number
        for number in range(self.mixed_entries.shape[0]):
            self.mixed[number].entry = self.mixed_entries[number]
            self.rank_bases(&self.mixed[number])

    cdef void rank_bases(self, MixedSite *site) noexcept:
        cdef int64_t base, count
        for base in range(4):
            count = self.pooled[base, site.entry]
            if count > site.first:
                site.commonest, site.first, site.second, site.third = base, count, site.first, site.second
            elif count > site.second:
                site.second, site.third = count, site.second
            elif count > site.third:
                site.third = count

    cdef void add(self, const uint32_t[:, :] bases, const uint32_t *depths, double error_rate):
        cdef int64_t *samples = &self.samples[0]
        cdef int64_t *errors = &self.errors_of_all[0]
        cdef int64_t error_units = round(error_rate * UNIT), has_reads
        cdef Py_ssize_t entry, number, base
        for entry in range(self.lengths.shape[0]):
            has_reads = depths[entry] > 0
            samples[entry] += has_reads
            errors[entry] += -has_reads & error_units
        cdef MixedSite *site
        cdef double share
        for number in range(self.mixed_entries.shape[0]):
            site = &self.mixed[number]
            if bases[site.commonest, site.entry] < depths[site.entry]:
                for base in range(4):
                    if base != site.commonest:
                        share = bases[base, site.entry] / <double>depths[site.entry]
                        site.shares[base] += share
                        site.other_shares += share

    cdef void share_out(self):
        """Divides by the number of the other samples, once all have been added."""
        cdef double unit = UNIT, share
        cdef Py_ssize_t entry
        for entry in range(self.lengths.shape[0]):
            share = 1.0 / (self.samples[entry] - 1) if self.samples[entry] > 1 else 0
            self.per_other[entry] = <int64_t>(share * unit + 0.5)
            self.errors_of_all[entry] = <int64_t>(share * self.errors_of_all[entry] + 0.5)

    cdef void sum_depths(
        self, Sums *result, Py_ssize_t first, Py_ssize_t stop, const uint32_t *depths, const AtDepth *table,
        int64_t deepest,
    ) noexcept:
        """Sums a sample's entries as if all were quiet and without a difference."""
        cdef Sums sums = result[0]
        cdef const uint32_t *lengths = &self.lengths[0]
        cdef const int64_t *errors = &self.errors_of_all[0]
        cdef const int64_t *per_other = &self.per_other[0]
        cdef const AtDepth *at_depth
        cdef Py_ssize_t entry = first
        cdef int64_t depth, sites, compared, errors_of_stretch, per_other_of_stretch
        while entry < stop:  # through stretches of one depth, which are long
            depth = depths[entry]
            sites = compared = errors_of_stretch = per_other_of_stretch = 0
            while entry < stop and depths[entry] == depth:
                sites += lengths[entry]
                compared += lengths[entry] * (per_other[entry] > 0)
                errors_of_stretch += lengths[entry] * errors[entry]
                per_other_of_stretch += lengths[entry] * per_other[entry]
                entry += 1
            sums.spanned += sites
            if depth:
                at_depth = &table[min(depth, deepest)]
                sums.sites += sites
                sums.reads += sites * depth
                sums.compared += compared
                sums.errors_of_all += errors_of_stretch
                sums.per_other += per_other_of_stretch
                add_to_quiet(&sums, at_depth, sites)
        result[0] = sums

    cdef void sum_bases(
        self, Sums *sums, Py_ssize_t first, Py_ssize_t stop, const uint32_t[:, :] bases, const uint32_t *depths,
        const AtDepth *table, int64_t deepest,
    ) noexcept:
        """Puts right the mixed sites with these numbers. Each is a single site."""
        cdef int64_t own[4]
        cdef int64_t others[4]
        cdef int64_t depth, table_depth, second_of_others, alike, differences
        cdef double distance
        cdef const MixedSite *site
        cdef const AtDepth *at_depth
        cdef Py_ssize_t number, entry, base
        for number in range(first, stop):
            site = &self.mixed[number]
            entry = site.entry
            depth = depths[entry]
            if not depth:
                continue
            table_depth = min(depth, deepest)
            at_depth = &table[table_depth]
            differences = 0
            if bases[site.commonest, entry] == depth:  # as a rule
                distance = site.other_shares
                second_of_others = max(min(site.first - depth, site.second), site.third)
            else:
                alike = 0
                for base in range(4):
                    own[base] = bases[base, entry]
                    others[base] = self.pooled[base, entry] - own[base]
                    alike += own[base] * own[base]
                if depth > 1:
                    differences = <int64_t>(
                        at_depth.weight * <double>(depth * depth - alike) / (depth * (depth - 1)) + 0.5
                    )
                distance = distance_to_others(site, self.samples[entry], own, depth, alike)
                second_of_others = second_highest(others)

            sums.distance += <int64_t>(distance * self.per_other[entry] + 0.5)
            if at_depth.heeds_others and second_of_others >= self.least_of_others[entry]:
                add_to_quiet(sums, at_depth, -1)
                sums.variable_weight += at_depth.weight
                sums.variable_capacity += at_depth.capacity
                sums.variable_differences += differences
            elif differences:
                sums.quiet_differences += differences
                if second_highest(own) * table_depth >= at_depth.least_clear * depth:
                    sums.clear_differences += differences


cdef inline void add_to_quiet(Sums *sums, const AtDepth *at_depth, int64_t sites) noexcept:
    sums.quiet_weight += sites * at_depth.weight
    sums.quiet_capacity += sites * at_depth.capacity
    sums.clear_capacity += sites * at_depth.clear_capacity
    sums.false_clear += sites * at_depth.false_clear


cdef inline int64_t second_highest(const int64_t *counts) noexcept:
    return max(
        min(max(counts[0], counts[1]), max(counts[2], counts[3])),
        max(min(counts[0], counts[1]), min(counts[2], counts[3])),
    )


cdef inline double distance_to_others(
    const MixedSite *site, int64_t samples, const int64_t *own, int64_t depth, int64_t alike
) noexcept:
    """The chance that a read of this sample and one of another differ, summed over the other samples."""
    cdef double matches = own[site.commonest] * (samples - site.other_shares)
    cdef Py_ssize_t base
    for base in range(4):
        matches += own[base] * site.shares[base]
    cdef double matches_with_itself = alike / (<double>depth * depth)
    return samples - 1 - (matches / depth - matches_with_itself)
