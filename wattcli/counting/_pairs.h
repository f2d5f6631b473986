/* The inner loops of _pairs.pyx, in a form that compilers turn into vector code. */
#include "vectors.h"

/* A group's planes. The first four terms are the frequencies of A, C, G and T. */
enum { OWN_TERM = 4, PI, TERM_PLANES };
enum { SITES, COMMONEST, MARK_PLANES };
enum { SEGREGATES = 4 }; /* in place of the commonest base, at a SNP */

/* Each site's values are rounded to units of 2^-40, so that they add up exactly. */
enum { PAIR_UNIT_BITS = 40 };

typedef struct {
    const double *terms;
    const uint32_t *marks;
} Side;

typedef struct {
    int64_t sites, snps, dxy, pi_1, pi_2;
} PairSums;

/* Rounds a value of less than 2^11 either way. AVX2 has no such conversion, but a sum's last bits hold the result. */
static inline uint64_t pair_units(double value)
{
    const double anchor = 1.5 * (1LL << (52 - PAIR_UNIT_BITS)), sum = value + anchor;
    uint64_t sum_bits, anchor_bits;
    memcpy(&sum_bits, &sum, sizeof sum);
    memcpy(&anchor_bits, &anchor, sizeof anchor);
    return sum_bits - anchor_bits;
}

/* The sums over the next `count` entries of two groups, whose planes lie `width` apart. */
VECTORISED PairSums sum_pair(Side one, Side other, int64_t width, int64_t count)
{
    uint64_t sites = 0, snps = 0, dxy = 0, pi_1 = 0, pi_2 = 0;
    for (int64_t i = 0; i < count; i++) {
        const double *a = one.terms + i, *b = other.terms + i;
        uint32_t own_sites = one.marks[SITES * width + i], other_sites = other.marks[SITES * width + i];
        uint32_t own_base = one.marks[COMMONEST * width + i], other_base = other.marks[COMMONEST * width + i];
        uint32_t shared = own_sites < other_sites ? own_sites : other_sites;
        double alike = (a[0] * b[0] + a[width] * b[width]) + (a[2 * width] * b[2 * width] + a[3 * width] * b[3 * width]);
        double between = (a[OWN_TERM * width] + b[OWN_TERM * width]) - alike;
        sites += shared;
        snps += shared & -(uint32_t)((own_base != other_base) | (own_base == SEGREGATES));
        dxy += pair_units(between) * shared;
        pi_1 += pair_units(a[PI * width]) * shared;
        pi_2 += pair_units(b[PI * width]) * shared;
    }
    return (PairSums){(int64_t)sites, (int64_t)snps, (int64_t)dxy, (int64_t)pi_1, (int64_t)pi_2};
}

/* Adds factor × one × (other - less) to each sum. Depths fit in 31 bits, and signed numbers convert faster. */
VECTORISED void add_products(double *restrict sums, const uint32_t *one, const uint32_t *other, double less,
                             double factor, int64_t count)
{
    for (int64_t i = 0; i < count; i++) sums[i] += factor * (int32_t)one[i] * ((int32_t)other[i] - less);
}
