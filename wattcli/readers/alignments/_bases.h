/* Counting a read's bases. A site's counts of A, C, G and T are the four bytes of one integer. */
#include "vectors.h"

typedef uint32_t Words __attribute__((vector_size(32), aligned(4), may_alias));

static inline int base_at(const uint8_t *sequence, int64_t i) { return sequence[i >> 1] >> (~i & 1) * 4 & 15; }

/* Both versions add `length` bases from `first` on, and return whether any of them is "=".
   They raise `passing` by the number whose quality is at least `least`. */
static int pack_one_by_one(
    uint32_t *packed, const uint8_t *sequence, const uint8_t *qualities, int64_t first, int64_t length, int least,
    int64_t *passing)
{
    static const uint32_t ones[16] = {[1] = 1, [2] = 1 << 8, [4] = 1 << 16, [8] = 1 << 24};
    int equals = 0;
    int64_t count = 0;
    for (int64_t i = 0; i < length; i++) {
        int code = qualities[first + i] >= least ? base_at(sequence, first + i) : 15;
        packed[i] += ones[code];
        equals |= code == 0;
        count += qualities[first + i] >= least;
    }
    *passing += count;
    return equals;
}

#ifdef MAY_HAVE_AVX2
#include <immintrin.h>

/* Touches up to 16 entries past the end of each array, without changing them. */
__attribute__((target("avx2"))) static int pack_by_sixteen(
    uint32_t *packed, const uint8_t *sequence, const uint8_t *qualities, int64_t first, int64_t length, int least,
    int64_t *passing)
{
    const __m128i nibble = _mm_set1_epi8(15), floor = _mm_set1_epi8((char)least), zero = _mm_setzero_si128();
    const __m128i places = _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    const __m256i spread = _mm256_mullo_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi8(1));
    const __m256i acgt = _mm256_set1_epi32(0x08040201); /* BAM's codes */
    __m128i equals = zero;
    int64_t count = 0;
    for (int64_t i = 0; i < length; i += 16) {
        __m128i pairs = _mm_loadu_si128((const __m128i *)(sequence + ((first + i) >> 1)));
        __m128i high = _mm_srli_epi16(pairs, 4) & nibble, low = pairs & nibble;
        __m128i codes = first & 1 ? _mm_unpacklo_epi8(low, _mm_srli_si128(high, 1)) : _mm_unpacklo_epi8(high, low);
        __m128i quality = _mm_loadu_si128((const __m128i *)(qualities + first + i));
        __m128i counted = _mm_cmpeq_epi8(_mm_max_epu8(quality, floor), quality);
        if (length - i < 16) counted &= _mm_cmpgt_epi8(_mm_set1_epi8((char)(length - i)), places);
        count += __builtin_popcount(_mm_movemask_epi8(counted));
        equals |= counted & _mm_cmpeq_epi8(codes, zero);
        __m256i both = _mm256_broadcastsi128_si256(codes & counted);
        for (int half = 0; half < 2; half++) {
            /* Four copies of each code meet the four bases, and a match is -1. */
            __m256i copies = _mm256_shuffle_epi8(both, _mm256_add_epi8(spread, _mm256_set1_epi8(8 * half)));
            __m256i *sites = (__m256i *)(packed + i) + half;
            _mm256_storeu_si256(sites, _mm256_sub_epi8(_mm256_loadu_si256(sites), _mm256_cmpeq_epi8(copies, acgt)));
        }
    }
    *passing += count;
    return _mm_movemask_epi8(equals);
}
#define pack_bases(...) (__builtin_cpu_supports("avx2") ? pack_by_sixteen : pack_one_by_one)(__VA_ARGS__)
#else
#define pack_bases pack_one_by_one
#endif

/* Moves packed counts to the four planes of `bases` and to `depths`. */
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
