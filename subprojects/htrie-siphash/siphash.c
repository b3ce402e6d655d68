#include "siphash.h"

#include <stdbool.h>

/* The round counts are arguments, so each variant must get a copy with its loops unrolled. */
#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#define UNROLL_ROUNDS _Pragma("GCC unroll 4")
#else
#define INLINE static inline
#define UNROLL_ROUNDS
#endif

struct state {
    uint64_t v0, v1, v2, v3;
};

INLINE uint64_t rotate(uint64_t word, unsigned bits)
{
    return word << bits | word >> (64 - bits);
}

INLINE uint64_t read32(const uint8_t *p)
{
    return (uint64_t)p[0] | (uint64_t)p[1] << 8 | (uint64_t)p[2] << 16 | (uint64_t)p[3] << 24;
}

INLINE uint64_t read64(const uint8_t *p)
{
    return read32(p) | read32(p + 4) << 32;
}

/* The last `n` < 8 bytes, by reads that overlap in place of a loop. */
INLINE uint64_t read_tail(const uint8_t *p, size_t n)
{
    if (n >= 4)
        return read32(p) | read32(p + n - 4) << 8 * (n - 4);
    if (n == 0)
        return 0;
    return p[0] | (uint64_t)p[n / 2] << 8 * (n / 2) | (uint64_t)p[n - 1] << 8 * (n - 1);
}

/* Each sum carries into a byte's top bit once that byte reaches the letter. */
INLINE uint64_t lowercase(uint64_t word)
{
    const uint64_t each = UINT64_C(0x0101010101010101);
    const uint64_t low = word & each * 0x7f;
    const uint64_t from_a = low + each * (0x80 - 'A');
    const uint64_t past_z = low + each * (0x80 - 'Z' - 1);
    return word | (from_a & ~past_z & ~word & each * 0x80) >> 2;
}

INLINE void stir(struct state *s, unsigned rounds)
{
    UNROLL_ROUNDS
    for (unsigned i = 0; i < rounds; i++) {
        s->v0 += s->v1;
        s->v2 += s->v3;
        s->v1 = rotate(s->v1, 13) ^ s->v0;
        s->v3 = rotate(s->v3, 16) ^ s->v2;
        s->v0 = rotate(s->v0, 32) + s->v3;
        s->v2 += s->v1;
        s->v1 = rotate(s->v1, 17) ^ s->v2;
        s->v3 = rotate(s->v3, 21) ^ s->v0;
        s->v2 = rotate(s->v2, 32);
    }
}

INLINE void absorb(struct state *s, uint64_t word, unsigned rounds)
{
    s->v3 ^= word;
    stir(s, rounds);
    s->v0 ^= word;
}

INLINE uint64_t siphash(const uint8_t *message, size_t len, const uint8_t key[16],
                        unsigned word_rounds, unsigned final_rounds, bool fold_case)
{
    const uint64_t k0 = read64(key);
    const uint64_t k1 = read64(key + 8);
    struct state s = {k0 ^ UINT64_C(0x736f6d6570736575), k1 ^ UINT64_C(0x646f72616e646f6d),
                      k0 ^ UINT64_C(0x6c7967656e657261), k1 ^ UINT64_C(0x7465646279746573)};
    size_t left = len;
    for (; left >= 8; left -= 8, message += 8) {
        const uint64_t word = read64(message);
        absorb(&s, fold_case ? lowercase(word) : word, word_rounds);
    }
    const uint64_t tail = read_tail(message, left);
    absorb(&s, (fold_case ? lowercase(tail) : tail) | (uint64_t)len << 56, word_rounds);
    s.v2 ^= 0xff;
    stir(&s, final_rounds);
    return s.v0 ^ s.v1 ^ s.v2 ^ s.v3;
}

uint64_t hti_siphash13(const void *message, size_t len, const uint8_t key[16])
{
    return siphash(message, len, key, 1, 3, false);
}

uint64_t hti_siphash24(const void *message, size_t len, const uint8_t key[16])
{
    return siphash(message, len, key, 2, 4, false);
}

uint64_t hti_siphash13_lowercase(const void *message, size_t len, const uint8_t key[16])
{
    return siphash(message, len, key, 1, 3, true);
}
