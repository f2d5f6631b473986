"""Sums each sample's differing pairs of reads, and its distance to the rest of its population, over cells."""

from libc.stdint cimport int64_t, uint8_t, uint32_t

import numpy as np

# Every number up to 12 divides it, so the shares of a called genotype are exact.
UNIT = 55440 * 256
# What a sample's table gives for each depth. `by_depth.py` explains them.
TABLE_FIELDS = ("weight", "capacity", "clear_capacity", "false_clear", "least_clear")
SUM_NAMES = (
    "sites", "spanned", "reads", "compared", "distance",
    "quiet_weight", "quiet_capacity", "quiet_differences",
    "variable_weight", "variable_capacity", "variable_differences",
    "clear_capacity", "false_clear", "clear_differences",
)

cdef enum:
    WEIGHT, CAPACITY, CLEAR_CAPACITY, FALSE_CLEAR, LEAST_CLEAR

cdef enum:
    SITES, SPANNED, READS, COMPARED, DISTANCE
    QUIET_WEIGHT, QUIET_CAPACITY, QUIET_DIFFERENCES
    VARIABLE_WEIGHT, VARIABLE_CAPACITY, VARIABLE_DIFFERENCES
    SUM_CLEAR_CAPACITY, SUM_FALSE_CLEAR, CLEAR_DIFFERENCES
    SUMS

cdef double UNITS = UNIT


cdef struct Site:  # what the whole population shows
    int64_t commonest  # base
    int64_t first, second, third  # the three highest counts of a base
    int64_t samples  # with data
    double errors  # the sum of their error rates
    double shares[4]  # the sum of their shares of each base; 0 for the commonest
    double other_shares  # the sum of those
    double per_other  # UNIT over the number of a sample's companions


cdef inline int64_t second_highest(int64_t *counts) noexcept:
    return max(
        min(max(counts[0], counts[1]), max(counts[2], counts[3])),
        max(min(counts[0], counts[1]), min(counts[2], counts[3])),
    )


cdef void rank_bases(Site *site, const uint32_t[:, :] pooled, Py_ssize_t entry) noexcept:
    cdef int64_t base, count
    for base in range(4):
        count = pooled[base, entry]
        if count > site.first:
            site.commonest, site.first, site.second, site.third = base, count, site.first, site.second
        elif count > site.second:
            site.second, site.third = count, site.second
        elif count > site.third:
            site.third = count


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
    if not (tables.shape[0] == error_rates.shape[0] == samples and tables.shape[2] == len(TABLE_FIELDS)):
        raise ValueError("each sample needs a table and an error rate")
    if np.min(edges) < 0 or np.max(edges) > entries or np.max(sample_indexes) >= min(len(bases), len(depths)):
        raise ValueError("an edge or a sample is out of range")

    cdef uint8_t[::1] memory = np.zeros((entries + 1) * sizeof(Site), np.uint8)
    cdef Site *sites = <Site *>&memory[0]
    cdef Py_ssize_t entry, place, cell
    for entry in range(entries):
        rank_bases(&sites[entry], pooled, entry)
    for place in range(samples):
        add_to_sites(sites, bases[sample_indexes[place]], depths[sample_indexes[place]], error_rates[place])
    for entry in range(entries):
        if sites[entry].samples > 1:
            sites[entry].per_other = UNITS / (sites[entry].samples - 1)

    result = np.zeros((samples, cells, SUMS), np.int64)
    cdef int64_t[:, :, ::1] sums = result
    cdef const uint32_t[:, :] own_bases
    cdef const uint32_t[:] own_depths
    for place in range(samples):
        own_bases, own_depths = bases[sample_indexes[place]], depths[sample_indexes[place]]
        for cell in range(cells):
            sum_cell(
                &sums[place, cell, 0], edges[cell], edges[cell + 1], sites, own_bases, own_depths, pooled,
                &lengths[0], &least_of_others[0], &tables[place, 0, 0], tables.shape[1] - 1, error_rates[place],
            )
    return result


cdef void add_to_sites(Site *sites, const uint32_t[:, :] bases, const uint32_t[:] depths, double error_rate) noexcept:
    cdef Py_ssize_t entry, base
    cdef Site *site
    cdef double share
    for entry in range(depths.shape[0]):
        if not depths[entry]:
            continue
        site = &sites[entry]
        site.samples += 1
        site.errors += error_rate
        if site.second and bases[site.commonest, entry] != depths[entry]:
            for base in range(4):
                if base != site.commonest:
                    share = bases[base, entry] / <double>depths[entry]
                    site.shares[base] += share
                    site.other_shares += share


cdef void sum_cell(
    int64_t *result, Py_ssize_t first, Py_ssize_t stop, const Site *sites, const uint32_t[:, :] bases,
    const uint32_t[:] depths, const uint32_t[:, :] pooled, const uint32_t *lengths, const int64_t *least_of_others,
    const int64_t *table, int64_t deepest, double error_rate,
) noexcept:
    cdef int64_t sums[SUMS]
    cdef int64_t own[4]
    cdef int64_t others[4]
    cdef int64_t length, depth, table_depth, second_of_others, alike, differences
    cdef double distance
    cdef const Site *site
    cdef const int64_t *at_depth
    cdef Py_ssize_t entry, base, field
    cdef bint is_clear
    for field in range(SUMS):
        sums[field] = 0

    for entry in range(first, stop):
        length, depth, site = lengths[entry], depths[entry], &sites[entry]
        sums[SPANNED] += length
        if not (length and depth):
            continue
        table_depth = min(depth, deepest)
        at_depth = table + table_depth * (LEAST_CLEAR + 1)

        if not site.second or bases[site.commonest, entry] == depth:  # as a rule
            differences, is_clear, distance = 0, False, site.other_shares
            second_of_others = max(min(site.first - depth, site.second), site.third)
        else:
            alike = 0
            for base in range(4):
                own[base] = bases[base, entry]
                others[base] = pooled[base, entry] - own[base]
                alike += own[base] * own[base]
            differences = 0
            if depth > 1:
                differences = <int64_t>(at_depth[WEIGHT] * <double>(depth * depth - alike) / (depth * (depth - 1)) + 0.5)
            is_clear = second_highest(own) * table_depth >= at_depth[LEAST_CLEAR] * depth
            distance = distance_to_others(site, own, depth, alike)
            second_of_others = second_highest(others)

        sums[SITES] += length
        sums[READS] += length * depth
        if site.samples > 1:
            sums[COMPARED] += length
            sums[DISTANCE] += length * <int64_t>((distance - (site.errors - error_rate)) * site.per_other)
        if second_of_others >= least_of_others[entry]:
            sums[VARIABLE_WEIGHT] += length * at_depth[WEIGHT]
            sums[VARIABLE_CAPACITY] += length * at_depth[CAPACITY]
            sums[VARIABLE_DIFFERENCES] += length * differences
        else:
            sums[QUIET_WEIGHT] += length * at_depth[WEIGHT]
            sums[QUIET_CAPACITY] += length * at_depth[CAPACITY]
            sums[SUM_CLEAR_CAPACITY] += length * at_depth[CLEAR_CAPACITY]
            sums[SUM_FALSE_CLEAR] += length * at_depth[FALSE_CLEAR]
            if differences:
                sums[QUIET_DIFFERENCES] += length * differences
                sums[CLEAR_DIFFERENCES] += length * differences * is_clear

    for field in range(SUMS):
        result[field] = sums[field]


cdef inline double distance_to_others(const Site *site, int64_t *own, int64_t depth, int64_t alike) noexcept:
    """The chance that a read of this sample and one of another differ, summed over the other samples."""
    cdef double matches = own[site.commonest] * (site.samples - site.other_shares)
    cdef Py_ssize_t base
    for base in range(4):
        matches += own[base] * site.shares[base]
    cdef double matches_with_itself = alike / (<double>depth * depth)
    return site.samples - 1 - (matches / depth - matches_with_itself)
