/* The inner loops of _pairs.pyx, in a form that compilers turn into vector code. */
#include "vectors.h"

#if defined(__clang__)
#define INDEPENDENT_ITERATIONS _Pragma("clang loop vectorize(assume_safety)")
#else
#define INDEPENDENT_ITERATIONS _Pragma("GCC ivdep")
#endif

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

/* The planes of the ordered pairs of two reads from one individual: the first four count them by their first base. */
enum { ALIKE = 4, INNER_PLANES };

/* Adds one individual's pairs of reads to those planes. Counts fit in 31 bits, and signed numbers convert faster. */
VECTORISED void add_inner_pairs(double *inner, int64_t width, const uint32_t *bases, int64_t stride, int64_t count)
{
    INDEPENDENT_ITERATIONS
    for (int64_t i = 0; i < count; i++) {
        double reads[4], depth = 0, square = 0;
        for (int base = 0; base < 4; base++) {
            reads[base] = (int32_t)bases[base * stride + i];
            depth += reads[base];
            square += reads[base] * reads[base];
        }
        for (int base = 0; base < 4; base++) inner[base * width + i] += reads[base] * (depth - 1);
        inner[ALIKE * width + i] += square - depth;
    }
}

/* What one group shows at a block's sites. `Sides.describe` explains the fields. */
typedef struct {
    const uint32_t *reads[4], *copies[4], *sites, *snps;
    const double *inner[INNER_PLANES], *false_differences, *shown, *same_pairs;
    double error_rate, pi_per_theta, least_shown;
} Shown;

/* Fills a group's planes, which lie `width` apart. On entry, PI holds each site's share of differing pairs.
   Sites that are left out get finite terms of no meaning, so that the loop needs no branch.

   To take the mean errors out, a read counts (1 - miss) × gain for its own base, and -miss × gain for each other. */
VECTORISED void describe_sites(Shown in, double *terms, uint32_t *marks, int64_t width, int64_t count)
{
    const double miss = in.error_rate / 3, gain = 1 / (1 - 4 * miss);
    INDEPENDENT_ITERATIONS
    for (int64_t i = 0; i < count; i++) {
        int32_t all_reads = 0, all_copies = 0, most = 0, commonest = 0;
        double reads[4], copies[4], inner_pairs = 0, reads_squared = 0, copies_squared = 0, alike_mixed = 0;
        for (int base = 0; base < 4; base++) {
            int32_t own_reads = in.reads[base][i], own_copies = in.copies[base][i], both = own_reads + own_copies;
            commonest = both > most ? base : commonest;
            most = both > most ? both : most;
            all_reads += own_reads;
            all_copies += own_copies;
            reads[base] = own_reads;
            copies[base] = own_copies;
            inner_pairs += in.inner[base][i];
            reads_squared += reads[base] * reads[base];
            copies_squared += copies[base] * copies[base];
            alike_mixed += reads[base] * copies[base];
        }
        int32_t total = all_reads + all_copies, is_lone_copy = (total == 1) & (all_copies == 1);
        double pairs = total * (total - 1.0) - inner_pairs;
        int32_t has_no_pair = pairs == 0;

        /* An observation weighs by the pairs that it is in, so that its errors cancel exactly. */
        double partners = total - 1 + is_lone_copy, per_pair = 1 / (pairs + has_no_pair);
        double missed = miss * (partners * all_reads - inner_pairs);
        for (int base = 0; base < 4; base++) {
            double of_reads = (partners * reads[base] - in.inner[base][i] - missed) * gain;
            terms[base * width + i] = (of_reads + partners * copies[base]) * per_pair;
        }

        double read_pairs = all_reads * (all_reads - 1.0) - inner_pairs;
        double alike_reads = reads_squared - all_reads - in.inner[ALIKE][i];
        double alike = (alike_reads - (2 * miss - 4 * miss * miss) * read_pairs) * (gain * gain)
                       + 2 * (alike_mixed - miss * all_reads * all_copies) * gain + (copies_squared - all_copies);
        double shown = in.shown[i] > in.least_shown ? in.shown[i] : in.least_shown;
        double pi = (terms[PI * width + i] - in.false_differences[i]) * in.pi_per_theta / shown;
        double excess = (pairs - alike - (pairs - in.same_pairs[i]) * pi) * per_pair;
        terms[OWN_TERM * width + i] = (1 - excess) / 2;
        terms[PI * width + i] = pi;

        int32_t shows_errors = !has_no_pair | is_lone_copy; /* which has none */
        int32_t shows_pi = (in.shown[i] >= in.least_shown) | (in.pi_per_theta == 0);
        marks[SITES * width + i] = in.sites[i] & -(uint32_t)(shows_errors & shows_pi);
        marks[COMMONEST * width + i] = in.snps[i] ? SEGREGATES : commonest;
    }
}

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

/* Adds factor × one × (other - less) to each sum. */
VECTORISED void add_products(double *restrict sums, const uint32_t *one, const uint32_t *other, double less,
                             double factor, int64_t count)
{
    for (int64_t i = 0; i < count; i++) sums[i] += factor * (int32_t)one[i] * ((int32_t)other[i] - less);
}
