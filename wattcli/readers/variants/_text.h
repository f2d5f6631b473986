/* Finds separators and short values many bytes at a time. A newline must follow, and 32 more readable bytes. */
#include <stdint.h>
#include <string.h>

#include "vectors.h"

static inline uint64_t load_word(const uint8_t *p)
{
    uint64_t word;
    memcpy(&word, p, 8);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    return word;
}

/* The lowest set bit, if any, is in the first byte that equals `wanted`. */
static inline uint64_t bytes_equal(uint64_t word, uint8_t wanted)
{
    word ^= 0x0101010101010101ULL * wanted;
    return (word - 0x0101010101010101ULL) & ~word & 0x8080808080808080ULL;
}

static inline const uint8_t *next_separator(const uint8_t *p, uint8_t also)
{
    for (;; p += 8) {
        uint64_t word = load_word(p);
        uint64_t found = bytes_equal(word, '\t') | bytes_equal(word, '\n') | bytes_equal(word, also);
        if (found) return p + __builtin_ctzll(found) / 8;
    }
}

static inline const uint8_t *column_end(const uint8_t *p) { return next_separator(p, '\t'); }

static inline const uint8_t *value_end(const uint8_t *p) { return next_separator(p, ':'); }

/* A sample's column. Bit i of `value_ends` is set if its byte i, of the first 32, is a colon or is just past its end. */
typedef struct {
    const uint8_t *end;
    uint32_t value_ends;
} Column;

#if defined(MAY_HAVE_AVX2) /* any such processor has SSE2 */
#include <emmintrin.h>

/* A bit for each of sixteen bytes that equals `one` or `other`. */
static inline uint32_t places_of(const uint8_t *p, uint8_t one, uint8_t other)
{
    __m128i bytes = _mm_loadu_si128((const __m128i *)p);
    __m128i found = _mm_or_si128(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(one)), _mm_cmpeq_epi8(bytes, _mm_set1_epi8(other)));
    return _mm_movemask_epi8(found);
}
#else
static inline uint32_t places_of(const uint8_t *p, uint8_t one, uint8_t other)
{
    uint32_t places = 0;
    for (int i = 0; i < 16; i++) places |= (uint32_t)(p[i] == one || p[i] == other) << i;
    return places;
}
#endif

static inline Column find_column(const uint8_t *p)
{
    uint32_t ends = places_of(p, '\t', '\n'), colons = places_of(p, ':', ':');
    if (!ends) {
        ends = places_of(p + 16, '\t', '\n') << 16;
        colons |= places_of(p + 16, ':', ':') << 16;
        if (!ends) return (Column){column_end(p + 32), colons};
    }
    uint32_t end = ends & -ends;
    return (Column){p + __builtin_ctz(ends), (colons & (end - 1)) | end};
}

/* The value at this `place` (from 1) of the column at `p`, if it is one to four digits and ends within `value_ends`.
   Otherwise -1. */
static inline int64_t short_number(const uint8_t *p, uint32_t value_ends, int place)
{
    while (--place) value_ends &= value_ends - 1;
    uint32_t later_ends = value_ends & (value_ends - 1);
    if (!later_ends) return -1;
    int start = __builtin_ctz(value_ends) + 1;
    unsigned size = __builtin_ctz(later_ends) - start;
    if (size - 1 >= 4) return -1;
    /* A digit to a byte, padded with leading zeros; the most significant is the lowest. */
    uint32_t digits = ((uint32_t)load_word(p + start) ^ 0x30303030) << (32 - 8 * size);
    if ((digits | (digits + 0x06060606)) & 0xF0F0F0F0) return -1;
    uint32_t pairs = (digits * 10 + (digits >> 8)) & 0x00FF00FF;
    return (pairs & 0xFF) * 100 + (pairs >> 16);
}

/* Whether the text starts with this one-letter allele twice, with a slash or a bar between. */
static inline int is_diploid_of(const uint8_t *p, uint8_t allele)
{
    uint32_t text = load_word(p) & 0xFFFFFF, alleles = allele * 0x010001;
    return (text == (alleles | '/' << 8)) | (text == (alleles | '|' << 8));
}
