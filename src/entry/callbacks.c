/* The ready-made hash and equality callbacks. */
#include "entry/hash.h"
#include "siphash.h"

uint64_t htrie_hash_xxh3(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)ctx;
    return hti_xxh3(key, len, little_endian64(load64(seed) ^ load64(seed + 8)));
}

uint64_t htrie_hash_siphash13(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)ctx;
    return hti_siphash13(key, len, seed);
}

uint64_t htrie_hash_siphash24(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)ctx;
    return hti_siphash24(key, len, seed);
}

uint64_t htrie_hash_ascii_nocase(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)ctx;
    return hti_siphash13_lowercase(key, len, seed);
}

static int ascii_lower(uint8_t byte)
{
    return byte >= 'A' && byte <= 'Z' ? byte - 'A' + 'a' : byte;
}

bool htrie_equal_ascii_nocase(const void *a, size_t a_len, const void *b, size_t b_len, void *ctx)
{
    (void)ctx;
    if (a_len != b_len)
        return false;
    const uint8_t *const left = a;
    const uint8_t *const right = b;
    for (size_t i = 0; i < a_len; i++)
        if (ascii_lower(left[i]) != ascii_lower(right[i]))
            return false;
    return true;
}
