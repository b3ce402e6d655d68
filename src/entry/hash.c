#include "entry/hash.h"

#include "siphash.h"

__attribute__((flatten)) uint64_t hti_hash_long(const void *key, size_t len, uint64_t secret)
{
    return XXH3_64bits_withSeed(key, len, secret);
}

static NEVER_INLINE uint64_t hash_last(const struct hasher *hasher, const void *key, size_t len)
{
    uint8_t seed[16];
    store64(seed, little_endian64(hti_siphash13("a", 1, hasher->seed)));
    store64(seed + 8, little_endian64(hti_siphash13("b", 1, hasher->seed)));
    if (hasher->equal != NULL)
        return hash_by_callback(hasher, seed, ~hasher->secret, key, len);
    return hti_siphash13(key, len, seed);
}

uint64_t hti_hash(const struct hasher *hasher, enum generation generation, const void *key,
                  size_t len)
{
    if (generation == GENERATION_LAST)
        return hash_last(hasher, key, len);
    return hash_first(hasher, key, len);
}
