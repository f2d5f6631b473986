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

/* A sample's column: its size, and a bit for each colon among the first sixteen or more bytes from its start on. */
typedef struct {
    size_t size;
    uint32_t colons;
} Column;

#if defined(MAY_HAVE_AVX2) /* any such processor has SSE2 */
#include <emmintrin.h>

/* A bit for each of sixteen bytes that equals `one` or `other`. */
static inline uint32_t places_of(const uint8_t *p, uint8_t one, uint8_t other)
{
    __m128i bytes = _mm_loadu_si128((const __m128i *)p);
    return _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(one)) | _mm_cmpeq_epi8(bytes, _mm_set1_epi8(other)));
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
    if (__builtin_expect(ends != 0, 1)) return (Column){__builtin_ctz(ends), colons};
    ends = places_of(p + 16, '\t', '\n');
    colons |= places_of(p + 16, ':', ':') << 16;
    return (Column){ends ? 16 + (size_t)__builtin_ctz(ends) : (size_t)(column_end(p + 32) - p), colons};
}

static inline int ends_value(uint8_t character) { return character == ':' || character == '\t' || character == '\n'; }

/* The value after this many colons (at least one) of the column at `p`, if it is easily found and has one to four
   digits. Otherwise -1. */
static inline int64_t short_number(const uint8_t *p, Column column, int place)
{
    uint64_t colons = column.colons;
    if (place > 1) colons &= colons - 1;
    for (; __builtin_expect(place > 2, 0); place--) colons &= colons - 1;
    if (!colons || (size_t)__builtin_ctzll(colons) >= column.size) return -1;
    p += __builtin_ctzll(colons) + 1;
    uint32_t number = p[0] - '0', second = p[1] - '0';
    if (number > 9) return -1;
    /* Without a branch, since depths fall on both sides of ten. */
    uint32_t has_second = second <= 9;
    number += (9 * number + second) & -has_second;
    p += 1 + has_second;
    if (__builtin_expect(p[0] == ':', 1)) return number;
    for (int more = 0; more < 2 && (uint8_t)(p[0] - '0') <= 9; more++) number = 10 * number + *p++ - '0';
    return ends_value(p[0]) ? (int64_t)number : -1;
}

/* Whether the value at `p` is this one-letter allele twice, with a slash or a bar between. */
static inline int is_diploid_of(const uint8_t *p, uint8_t allele)
{
    uint32_t text = load_word(p), alleles = allele * 0x010001u;
    if (__builtin_expect(text == (alleles | '/' << 8 | ':' << 24), 1)) return 1;
    text &= 0xFFFFFF;
    return (text == (alleles | '/' << 8) || text == (alleles | '|' << 8)) && ends_value(p[3]);
}
