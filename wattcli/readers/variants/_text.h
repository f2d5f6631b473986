/* Finds the next separator eight bytes at a time. A newline must follow, and seven more readable bytes. */
#include <stdint.h>
#include <string.h>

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
