/*
 * Hashing and comparing keys.
 *
 * A trie spends hash bits as it descends. Where keys agree on all of them, it goes on with the
 * next generation, an independent hash of the same key:
 *
 *   generation 0   the built-in hash of <htrie/private/hash.h> up to 128 bytes, and XXH3 beyond;
 *                  or the user's callback, whose result is mixed again
 *   generation 1   SipHash-1-3 under a second secret; but with a custom `equal`, which only the
 *                  user's hash is known to respect, that callback under a second seed
 *
 * Keys that agree in both go into a plain list.
 */
#ifndef HTRIE_ENTRY_HASH_H
#define HTRIE_ENTRY_HASH_H

#include <htrie/private/hash.h>

#include "entry/config.h"

enum generation { GENERATION_FIRST, GENERATION_LAST };

/* Sets the secrets, and the seed of a `hash` callback: from `seed`, or afresh if that is NULL. */
void hti_config_seed(struct config *config, const uint8_t *seed);

/* A number that cannot be guessed from any seed. */
uint64_t hti_fresh_secret(void);

uint64_t hti_hash_last(const struct config *config, uint64_t last_secret, struct key key);

/* For a config that has its last secret. */
uint64_t hti_hash(const struct config *config, enum generation generation, const void *key,
                  size_t len);
/* For keys longer than SHORT_KEY. */
uint64_t hti_hash_long(const void *key, size_t len, uint64_t secret);
uint64_t hti_xxh3(const void *key, size_t len, uint64_t seed);

/* Generation 0 for a config that has no callback. */
ALWAYS_INLINE uint64_t hash_default(const struct config *config, const void *key, size_t len)
{
    assume(key != NULL || len == 0);
    return len > SHORT_KEY ? hti_hash_long(key, len, config->secret)
                           : htrie_hash_short_(config->secret, key, len);
}

/* Users bring identity and 32-bit hashes, and the tries use all 64 bits. */
ALWAYS_INLINE uint64_t hash_mix(uint64_t secret, uint64_t hash)
{
    return htrie_hash_finish_(htrie_fold_(hash ^ secret, HTRIE_MULTIPLIER_), 0);
}

/* What a callback is given for a key: the caller may pass NULL for the empty one. */
static inline const void *key_or_empty(const void *key)
{
    return key != NULL ? key : "";
}

/* `key` is not NULL. */
ALWAYS_INLINE uint64_t hash_by_callback(const struct config *config, const void *key, size_t len)
{
    const struct callbacks *const callbacks = config_callbacks(config);
    const uint64_t hash = callbacks->hash(key, len, callbacks->seed, callbacks->ctx);
    return hash_mix(config->secret, hash);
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
