/*
 * Hashing and comparing keys.
 *
 * A trie spends hash bits as it descends. Where keys agree on all of them, it goes on with the
 * next generation, an independent hash of the same key:
 *
 *   generation 0   XXH3, or the user's callback, mixed once
 *   generation 1   SipHash-1-3 under a second secret; but with a custom `equal`, which only the
 *                  user's hash is known to respect, that callback under a second seed
 *
 * Keys that agree in both go into a plain list.
 */
#ifndef HTRIE_ENTRY_HASH_H
#define HTRIE_ENTRY_HASH_H

#include <htrie.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/bytes.h"

enum generation { GENERATION_FIRST, GENERATION_LAST };

struct hasher {
    uint64_t secret; /* seeds XXH3, or keys the mixing of a callback's result */
    uint64_t flip;   /* what XXH3 makes of `secret` for keys of 4 to 8 bytes */
    uint8_t seed[16];
    htrie_hash_fn hash;
    htrie_equal_fn equal;
    void *ctx;
};

/* Sets `secret` and `seed`: from `seed`, or afresh if that is NULL. `hash` must be set already. */
void hti_hasher_seed(struct hasher *hasher, const uint8_t *seed);

/* A number that cannot be guessed from any seed. */
uint64_t hti_fresh_secret(void);

uint64_t hti_hash(const struct hasher *hasher, enum generation generation, const void *key,
                  size_t len);
uint64_t hti_hash_long(const void *key, size_t len, uint64_t secret);

static inline void hasher_set_secret(struct hasher *hasher, uint64_t secret)
{
    const uint64_t spread = secret ^ (uint64_t)__builtin_bswap32((uint32_t)secret) << 32;
    hasher->secret = secret;
    hasher->flip = (XXH_readLE64(XXH3_kSecret + 8) ^ XXH_readLE64(XXH3_kSecret + 16)) - spread;
}

ALWAYS_INLINE uint64_t swap_halves(uint64_t word)
{
    return word << 32 | word >> 32;
}

/* Generation 0 for a hasher that has no callback. It is XXH3_64bits_withSeed, which compilers
 * will not inline, so short keys go straight to the parts of it that serve them. */
ALWAYS_INLINE uint64_t hash_default(const struct hasher *hasher, const void *key, size_t len)
{
    assume(key != NULL || len == 0);
    if (len > SHORT_KEY)
        return hti_hash_long(key, len, hasher->secret);
    if (len > 8 || len < 4)
        return XXH3_len_0to16_64b(key, len, XXH3_kSecret, hasher->secret);
    /* Here a quarter of XXH3's work depends on the seed alone, and has been done already. */
    const uint8_t *const bytes = key;
    const uint64_t word = __builtin_constant_p(len) && len == 8
                              ? swap_halves(XXH_readLE64(bytes))
                              : (uint64_t)XXH_readLE32(bytes) << 32 | XXH_readLE32(bytes + len - 4);
    return XXH3_rrmxmx(word ^ hasher->flip, len);
}

/* A bijection in which every bit of the input reaches every bit of the output. */
static inline uint64_t hash_mix(uint64_t bits)
{
    const uint64_t odd = UINT64_C(0xd6e8feb86659fd93);
    bits = (bits ^ bits >> 32) * odd;
    bits = (bits ^ bits >> 32) * odd;
    return bits ^ bits >> 32;
}

/* What a callback is given for a key: the caller may pass NULL for the empty one. */
static inline const void *key_or_empty(const void *key)
{
    return key != NULL ? key : "";
}

ALWAYS_INLINE uint64_t hash_by_callback(const struct hasher *hasher, const uint8_t seed[16],
                                        uint64_t secret, const void *key, size_t len)
{
    /* Users bring identity and 32-bit hashes, and the tries use bits from both ends. */
    return hash_mix(hasher->hash(key_or_empty(key), len, seed, hasher->ctx) ^ secret);
}

ALWAYS_INLINE uint64_t hash_first(const struct hasher *hasher, const void *key, size_t len)
{
    if (unlikely(hasher->hash != NULL))
        return hash_by_callback(hasher, hasher->seed, hasher->secret, key, len);
    return hash_default(hasher, key, len);
}

ALWAYS_INLINE bool keys_equal(const struct hasher *hasher, const void *stored, size_t stored_len,
                              const void *key, size_t len)
{
    if (unlikely(hasher->equal != NULL))
        return hasher->equal(stored, stored_len, key_or_empty(key), len, hasher->ctx);
    return stored_len == len && bytes_equal(stored, key, len);
}

#endif
