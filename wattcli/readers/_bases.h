/* Counting a read's bases. A site's counts of A, C, G and T are the four bytes of one integer. */
#include "vectors.h"

typedef uint32_t Words __attribute__((vector_size(32), aligned(4), may_alias));
typedef int32_t Signed __attribute__((vector_size(32)));

static inline int base_at(const uint8_t *sequence, int64_t i) { return sequence[i >> 1] >> (~i & 1) * 4 & 15; }

static inline uint32_t word_at(const uint8_t *p) { return p[0] | p[1] << 8 | p[2] << 16 | (uint32_t)p[3] << 24; }

/* Adds `length` bases from `first` on, eight at a time, so it touches up to seven entries past the end
   of each array without changing them. Returns whether any base is "=". */
VECTORISED int pack_bases(
    uint32_t *packed, const uint8_t *sequence, const uint8_t *qualities, int64_t first, int64_t length, int least)
{
    const Words even = {4, 0, 12, 8, 20, 16, 28, 24}, odd = {0, 12, 8, 20, 16, 28, 24, 28};
    const Words bytes = {0, 8, 16, 24, 0, 8, 16, 24}, zero = {0};
    Signed left = (int32_t)length - (Signed){0, 1, 2, 3, 4, 5, 6, 7}, equals = {0};
    const Words shifts = first & 1 ? odd : even;
    const int last_word = first & 1;
    sequence += first >> 1;
    qualities += first;
    for (int64_t i = 0; i < length; i += 8, sequence += 4, qualities += 8, left -= 8) {
        Words codes = zero + word_at(sequence);
        if (last_word) codes[7] = word_at(sequence + 1);
        codes = codes >> shifts & 15;
        uint32_t low = word_at(qualities), high = word_at(qualities + 4);
        Words quality = (Words){low, low, low, low, high, high, high, high} >> bytes & 255;
        Signed counted = (left > 0) & ((Signed)quality >= least);
        equals |= counted & (codes == 0);
        /* BAM codes A, C, G and T as one bit each. The product moves each bit to a byte of its own. */
        counted &= (codes & (codes - 1)) == 0;
        *(Words *)(packed + i) += codes * 0x00204081 & 0x01010101 & (Words)counted;
    }
    return equals[0] | equals[1] | equals[2] | equals[3] | equals[4] | equals[5] | equals[6] | equals[7];
}

/* Moves packed counts to the four rows of `bases` and to `depths`. */
VECTORISED void unpack_bases(
    uint32_t *restrict packed, uint32_t *restrict depths, uint32_t *restrict bases, int64_t width, int64_t length)
{
    for (int64_t i = 0; i < length; i += 8) {
        Words all = *(Words *)(packed + i), depth = *(Words *)(depths + i);
        for (int base = 0; base < 4; base++) {
            Words count = all >> 8 * base & 255;
            *(Words *)(bases + base * width + i) += count;
            depth += count;
        }
        *(Words *)(depths + i) = depth;
        *(Words *)(packed + i) = (Words){0};
    }
}
