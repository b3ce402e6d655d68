#include "entry/hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "siphash.h"

/* At least as far as a packed key reaches, since inline code hashes those too. */
enum { MEDIUM_KEY = 128 };

/* Apart, because it has registers to save. */
static FLATTEN NEVER_INLINE uint64_t xxh3_long(const void *key, size_t len, uint64_t seed)
{
    assume(len > SHORT_KEY);
    return XXH3_64bits_withSeed(key, len, seed);
}

FLATTEN NEVER_INLINE uint64_t hti_xxh3(const void *key, size_t len, uint64_t seed)
{
    return len > SHORT_KEY ? xxh3_long(key, len, seed) : XXH3_64bits_withSeed(key, len, seed);
}

uint64_t hti_hash_long(const void *key, size_t len, uint64_t secret)
{
    return len <= MEDIUM_KEY ? htrie_hash_medium_(secret, key, len) : xxh3_long(key, len, secret);
}

NEVER_INLINE uint64_t hti_hash_last(const struct config *config, uint64_t last_secret,
                                    struct key key)
{
    uint8_t secret[16];
    store64(secret, little_endian64(last_secret));
    store64(secret + 8, little_endian64(config->secret));
    if (!config_has(config, HAS_EQUAL))
        return hti_siphash13(key.bytes, key.len, secret);
    const struct callbacks *const callbacks = config_callbacks(config);
    uint8_t seed[16];
    store64(seed, little_endian64(hti_siphash13("a", 1, secret)));
    store64(seed + 8, little_endian64(hti_siphash13("b", 1, secret)));
    const uint64_t hash = callbacks->hash(key_or_empty(key.bytes), key.len, seed, callbacks->ctx);
    return hash_mix(last_secret, hash);
}

uint64_t hti_hash(const struct config *config, enum generation generation, const void *key,
                  size_t len)
{
    if (generation == GENERATION_LAST)
        return hti_hash_last(config, load64(config_last_secret(config)), (struct key){key, len});
    return hash_first(config, key, len);
}
