/* How many of some exchangeable units have each depth, for a tile of sites at once. */
#include "vectors.h"

#define TILE 256          /* sites */
#define COUNTED_DEPTHS 64 /* a tile with a depth of this or more is not counted here */
#define UNITS_AT_ONCE 64  /* so that their depths stay in the nearest cache, and their number fits a byte */

typedef uint16_t DepthCounts[TILE]; /* for one depth, by site */

/* Fills counts[depth] for each depth below the number returned. Returns 0 instead if a depth reaches `limit`.
   The depths of sample s start at depths + s * stride. */
VECTORISED int count_depths(
    DepthCounts *restrict counts, const uint32_t *restrict depths, int64_t stride, const int *samples, int units,
    int sites, uint32_t limit)
{
    uint8_t narrow[UNITS_AT_ONCE][TILE] __attribute__((aligned(32)));
    uint32_t cleared = 0;
    for (int first = 0; first < units; first += UNITS_AT_ONCE) {
        int lot = units - first < UNITS_AT_ONCE ? units - first : UNITS_AT_ONCE;
        uint32_t deepest = 0;
        for (int unit = 0; unit < lot; unit++) {
            const uint32_t *own = depths + samples[first + unit] * stride;
            for (int i = 0; i < sites; i++) {
                narrow[unit][i] = own[i];
                deepest = own[i] > deepest ? own[i] : deepest;
            }
            if (deepest >= limit) return 0;
            if (sites < TILE) memset(narrow[unit] + sites, 0, TILE - sites);
        }
        for (; cleared <= deepest; cleared++) memset(counts[cleared], 0, sizeof(DepthCounts));
        for (uint8_t depth = 0; depth <= deepest; depth++) {
            uint8_t matches[TILE] __attribute__((aligned(32))) = {0};
            for (int unit = 0; unit < lot; unit++)
                for (int i = 0; i < TILE; i++) matches[i] += narrow[unit][i] == depth;
            for (int i = 0; i < TILE; i++) counts[depth][i] += matches[i];
        }
    }
    return cleared;
}

/* sums[i] += factor * counts[i], for a whole tile. */
VECTORISED void add_multiples(uint64_t *restrict sums, const uint16_t *restrict counts, uint64_t factor)
{
    for (int i = 0; i < TILE; i++) sums[i] += factor * counts[i];
}
