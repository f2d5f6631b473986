/* Four doubles at a time, with an exponential and a logarithm that are good to about 1e-14. */
#include "vectors.h"

#pragma GCC diagnostic ignored "-Wpsabi" /* all of these are inlined, so no vector is ever passed */
#define INLINE static inline __attribute__((always_inline))

enum { LANES = 4 };
typedef double Doubles __attribute__((vector_size(8 * LANES)));
typedef uint64_t Bits __attribute__((vector_size(8 * LANES)));

static const double LN_2 = 0.6931471805599453;
static const double ROUNDER = 0x1.8p52; /* adding it leaves a whole number in the lowest bits */

INLINE Doubles all(double value) { return (Doubles){value, value, value, value}; }

INLINE Doubles load(const double *from, int lanes) {
    Doubles values = all(0);
    memcpy(&values, from, lanes * sizeof *from);
    return values;
}

INLINE void store(double *to, Doubles values, int lanes) { memcpy(to, &values, lanes * sizeof *to); }

INLINE Doubles larger(Doubles first, Doubles second) {
    Bits is_first = (Bits)(first > second);
    return (Doubles)((is_first & (Bits)first) | (~is_first & (Bits)second));
}

/* For x up to 700. Below -300 it stays at exp(-300), so that products do not become denormal, which is slow. */
INLINE Doubles exp_of(Doubles x) {
    x = larger(x, all(-300));
    Doubles rounded = x * (1 / LN_2) + ROUNDER, r = x - (rounded - ROUNDER) * LN_2;
    Doubles r2 = r * r, r4 = r2 * r2; /* Taylor's series, in pairs that do not wait for each other */
    Doubles low = (1 + r) + r2 * (1. / 2 + r * (1. / 6));
    Doubles middle = (1. / 24 + r * (1. / 120)) + r2 * (1. / 720 + r * (1. / 5040));
    Doubles high = (1. / 40320 + r * (1. / 362880)) + r2 * (1. / 3628800 + r * (1. / 39916800));
    return (low + r4 * (middle + r4 * high)) * (Doubles)(((Bits)rounded + 1023) << 52);
}

/* For a positive, normal x. */
INLINE Doubles log_of(Doubles x) {
    const uint64_t one = 0x3FF0000000000000, root_of_half = 0x3FE6A09E667F3BCD;
    Bits exponent = ((Bits)x + (one - root_of_half)) >> 52; /* so that the rest lies within a factor of √2 of 1 */
    Doubles rest = (Doubles)((Bits)x - (exponent << 52) + one);
    Doubles doublings = (Doubles)(exponent + (Bits)all(ROUNDER)) - (ROUNDER + 1023);
    Doubles s = (rest - 1) / (rest + 1), s2 = s * s, s4 = s2 * s2; /* the series of 2 artanh(s) */
    Doubles low = (1 + s2 * (1. / 3)) + s4 * (1. / 5 + s2 * (1. / 7));
    Doubles high = (1. / 9 + s2 * (1. / 11)) + s4 * (1. / 13 + s2 * (1. / 15));
    return doublings * LN_2 + 2 * s * (low + s4 * s4 * high);
}
