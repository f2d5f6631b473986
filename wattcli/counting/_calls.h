/* The loops of `_calls.pyx` that treat many sites at once. */
#include "vectors.h"

#define SAFE_TO_ADD (1u << 28) /* eight counts below this cannot overflow */

/* The counts of A, C, G and T by site, `stride` apart. `counts` is NULL for data that a population lacks. */
typedef struct {
    const uint32_t *counts;
    int64_t stride;
} Planes;

static inline __attribute__((always_inline)) void settle_with(
    const int has_reads, const int has_calls, Planes reads, Planes called, const uint8_t *restrict status,
    uint8_t least_status, uint32_t least_depth, uint32_t most_depth, int64_t count, uint32_t *restrict total_reads,
    uint32_t *restrict total_called, uint32_t *restrict sites, uint32_t *restrict is_unsettled)
{
    for (int64_t i = 0; i < count; i++) {
        uint32_t read_sum = 0, called_sum = 0, largest = 0, all_bits = 0;
        for (int base = 0; base < 4; base++) {
            uint32_t read = has_reads ? reads.counts[base * reads.stride + i] : 0;
            uint32_t copies = has_calls ? called.counts[base * called.stride + i] : 0;
            read_sum += read, called_sum += copies, all_bits |= read | copies;
            largest = read + copies > largest ? read + copies : largest;
        }
        uint32_t total = read_sum + called_sum;
        uint32_t is_plain = (total == largest) & (all_bits < SAFE_TO_ADD) & (status[i] >= least_status)
            & (total >= least_depth) & (total <= most_depth);
        total_reads[i] = read_sum, total_called[i] = called_sum;
        sites[i] = is_plain;
        is_unsettled[i] = !is_plain & (all_bits != 0);
    }
}

/* Settles the sites without data, and those that count and show one base only. Marks the rest, which are few. */
VECTORISED void settle_plain_sites(
    Planes reads, Planes called, const uint8_t *restrict status, uint8_t least_status, uint32_t least_depth,
    uint32_t most_depth, int64_t count, uint32_t *restrict total_reads, uint32_t *restrict total_called,
    uint32_t *restrict sites, uint32_t *restrict is_unsettled)
{
#define SETTLE_WITH(has_reads, has_calls) \
    settle_with(has_reads, has_calls, reads, called, status, least_status, least_depth, most_depth, count, \
        total_reads, total_called, sites, is_unsettled)
    if (reads.counts && called.counts) SETTLE_WITH(1, 1);
    else if (reads.counts) SETTLE_WITH(1, 0);
    else if (called.counts) SETTLE_WITH(0, 1);
    else SETTLE_WITH(0, 0);
}

VECTORISED uint64_t weighted_sum(const uint32_t *values, const uint32_t *weights, int64_t count)
{
    uint64_t sum = 0;
    for (int64_t i = 0; i < count; i++) sum += (uint64_t)values[i] * weights[i];
    return sum;
}
