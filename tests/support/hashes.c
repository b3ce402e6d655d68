#include "support/hashes.h"

#include <string.h>

#include "support/check.h"

static const uint8_t fixed_seed[16];

uint64_t hash_constant(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)len, (void)ctx;
    CHECK(key != NULL && seed != NULL);
    return 42;
}

uint64_t hash_first_bit(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    return hash_last_bit(key, len, seed, ctx) << 63;
}

uint64_t hash_last_bit(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)seed;
    return htrie_hash_xxh3(key, len, fixed_seed, ctx) & 1;
}

uint64_t hash_identity(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    (void)seed, (void)ctx;
    uint32_t start = 0;
    memcpy(&start, key, len < sizeof start ? len : sizeof start);
    return start;
}

uint64_t hash_half_bad(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    return hash_last_bit(key, len, seed, ctx) != 0 ? htrie_hash_xxh3(key, len, seed, ctx) : 0;
}

bool equal_bytes(const void *a, size_t a_len, const void *b, size_t b_len, void *ctx)
{
    (void)ctx;
    return a_len == b_len && memcmp(a, b, a_len) == 0;
}
