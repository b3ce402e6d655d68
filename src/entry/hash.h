/*
 * Hashing and comparing keys.
 *
 * A trie spends hash bits as it descends. Where keys agree on all of them, it goes on with the
 * next generation, an independent hash of the same key:
 *
 *   generation 0   two multiplications for keys of 4 to 8 bytes, and XXH3 for the rest; or the
 *                  user's callback, whose result is hashed as an 8-byte key
 *   generation 1   SipHash-1-3 under a second secret; but with a custom `equal`, which only the
 *                  user's hash is known to respect, that callback under a second seed
 *
 * Keys that agree in both go into a plain list.
 */
#ifndef HTRIE_ENTRY_HASH_H
#define HTRIE_ENTRY_HASH_H

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "entry/config.h"

enum generation { GENERATION_FIRST, GENERATION_LAST };

/* Sets the secrets, and the seed of a `hash` callback: from `seed`, or afresh if that is NULL. */
void hti_config_seed(struct config *config, const uint8_t *seed);

/* A number that cannot be guessed from any seed. */
uint64_t hti_fresh_secret(void);

uint64_t hti_hash(const struct config *config, enum generation generation, const void *key,
                  size_t len);
uint64_t hti_hash_long(const void *key, size_t len, uint64_t secret);

/*
 * Each step multiplies to 128 bits, and folds the halves together. One is not enough: keys in
 * strides would keep a pattern, and under some seeds crowd a few groups. The key's length goes into
 * the second multiplier, since keys of two lengths may give the same word.
 */
ALWAYS_INLINE uint64_t hash_word(uint64_t secret, uint64_t word, size_t len)
{
    const uint64_t once = XXH3_mul128_fold64(word ^ secret, UINT64_C(0x9e3779b97f4a7c15));
    return XXH3_mul128_fold64(once, UINT64_C(0xd6e8feb86659fd83) + 2 * len);
}

/* A key of 4 to 8 bytes as one number, which for 4 and 8 is the little-endian integer. */
ALWAYS_INLINE uint64_t key_word(const uint8_t *key, size_t len)
{
    if (is_constant(len) && len == 4)
        return little_endian32(load32(key));
    if (is_constant(len) && len == 8)
        return little_endian64(load64(key));
    const uint64_t high = (uint64_t)little_endian32(load32(key + len - 4)) << 8 * (len - 4);
    return high | little_endian32(load32(key));
}

/* Generation 0 for a config that has no callback. Compilers will not inline XXH3_64bits_withSeed,
 * so short keys go straight to the parts of it that serve them. */
ALWAYS_INLINE uint64_t hash_default(const struct config *config, const void *key, size_t len)
{
    assume(key != NULL || len == 0);
    if (len > SHORT_KEY)
        return hti_hash_long(key, len, config->secret);
    if (len > 8)
        return XXH3_len_9to16_64b(key, len, XXH3_kSecret, config->secret);
    if (len >= 4)
        return hash_word(config->secret, key_word(key, len), len);
    if (len != 0)
        return XXH3_len_1to3_64b(key, len, XXH3_kSecret, config->secret);
    return hash_word(config->secret, 0, 0);
}

/* What a callback is given for a key: the caller may pass NULL for the empty one. */
static inline const void *key_or_empty(const void *key)
{
    return key != NULL ? key : "";
}

/* `key` is not NULL. Users bring identity and 32-bit hashes, and the tries use all 64 bits. */
ALWAYS_INLINE uint64_t hash_by_callback(const struct config *config, const void *key, size_t len)
{
    const struct callbacks *const callbacks = config_callbacks(config);
    const uint64_t hash = callbacks->hash(key, len, callbacks->seed, callbacks->ctx);
    return hash_word(config->secret, hash, sizeof hash);
}

ALWAYS_INLINE uint64_t hash_first(const struct config *config, const void *key, size_t len)
{
    if (config_has(config, HAS_HASH))
        return hash_by_callback(config, key_or_empty(key), len);
    return hash_default(config, key, len);
}

static inline uint64_t config_hash_entry(const struct config *config, enum generation generation,
                                         const uint8_t *entry)
{
    const struct key key = entry_key(&config->layout, entry);
    return hti_hash(config, generation, key.bytes, key.len);
}

ALWAYS_INLINE bool equal_by_callback(const struct config *config, struct key stored,
                                     const void *key, size_t len)
{
    const struct callbacks *const callbacks = config_callbacks(config);
    return callbacks->equal(stored.bytes, stored.len, key_or_empty(key), len, callbacks->ctx);
}

ALWAYS_INLINE bool config_has_key(const struct config *config, const uint8_t *entry,
                                  const void *key, size_t len)
{
    const struct key stored = entry_key(&config->layout, entry);
    if (config_has(config, HAS_EQUAL))
        return equal_by_callback(config, stored, key, len);
    return stored.len == len && bytes_equal(stored.bytes, key, len);
}

#endif
