/* Hashing for the contenders that are compiled into htrie-bench. */
#ifndef BENCH_HASHER_H
#define BENCH_HASHER_H

#include "contenders/contender.h"

/*
 * XXH_INLINE_ALL only offers XXH3 for inlining, and gcc turns it down. Declaring it first insists,
 * so that a peer hashes without a call, and specialised wherever the length is known.
 */
BENCH_INLINE uint64_t XXH_INLINE_XXH3_64bits_withSeed(const void *input, size_t len, uint64_t seed);

#define XXH_INLINE_ALL
#include <xxhash.h>

BENCH_INLINE uint64_t hash_inlined(uint64_t seed, const void *key, size_t len)
{
    return XXH3_64bits_withSeed(key, len, seed);
}

BENCH_INLINE uint64_t hash_called(const struct hasher *hasher, const void *key, size_t len)
{
    return hasher->callback(key, len, (const uint8_t *)hasher->seed, NULL);
}

BENCH_INLINE uint64_t hash_bytes(const struct hasher *hasher, const void *key, size_t len)
{
    if (__builtin_expect(hasher->callback != NULL, 0))
        return hash_called(hasher, key, len);
    return hash_inlined(hasher->seed[0], key, len);
}

/* For the tables that bring no hash for integers, or only the identity. */
BENCH_INLINE uint64_t hash_multiplied(uint64_t key)
{
    const uint64_t product = key * UINT64_C(0x9e3779b97f4a7c15);
    return product ^ product >> 32;
}

BENCH_INLINE uint64_t hash_key(const struct hasher *hasher, struct key key)
{
    if (key.numeric && !hasher->callback)
        return hash_multiplied(key_number(key) ^ hasher->seed[0]);
    return hash_bytes(hasher, key.bytes, key.len);
}

#endif
