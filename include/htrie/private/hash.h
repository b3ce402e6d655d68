/*
 * libhtrie: the built-in hash of keys up to 128 bytes, for the library and for inline code alike.
 * Nothing here is for programs to use.
 */
#ifndef HTRIE_PRIVATE_HASH_H
#define HTRIE_PRIVATE_HASH_H

#include <htrie/private/machine.h>

/* A test build changes it, to stand for a release with another hash. */
#ifndef HTRIE_MULTIPLIER_
#define HTRIE_MULTIPLIER_ UINT64_C(0x9e3779b97f4a7c15)
#endif

/*
 * For a hash trie whose keys all have 4 bytes, or all 8. The fold alone would leave keys in strides
 * with a pattern that, under one secret in a hundred, crowds a few groups. The middle of a second
 * product is free of it. The low half is not, under one secret in ten thousand.
 */
HTRIE_ALWAYS_INLINE_ uint64_t htrie_hash_integer_(uint64_t secret, uint64_t key)
{
    uint64_t low;
    const uint64_t high =
        htrie_multiply_(htrie_fold_(key ^ secret, HTRIE_MULTIPLIER_), HTRIE_MULTIPLIER_, &low);
    return high << 32 | low >> 32;
}

/* Both factors hide behind the secret, so that no key can be chosen to zero one or to swap them. */
HTRIE_ALWAYS_INLINE_ uint64_t htrie_hash_pair_(uint64_t secret, uint64_t first, uint64_t second)
{
    return htrie_fold_(first ^ secret, second ^ (secret << 23 | secret >> 41));
}

/* Keys of two lengths may give the same words, so the length goes in last. */
HTRIE_ALWAYS_INLINE_ uint64_t htrie_hash_finish_(uint64_t state, size_t len)
{
    return htrie_fold_(state ^ len, HTRIE_MULTIPLIER_);
}

/* For up to 16 bytes, which two words cover. They may overlap. */
HTRIE_ALWAYS_INLINE_ uint64_t htrie_hash_short_(uint64_t secret, const uint8_t *key, size_t len)
{
    uint64_t first = 0, second = 0;
    if (len >= 8) {
        first = htrie_load64_(key);
        second = htrie_load64_(key + len - 8);
    } else if (len >= 4) {
        first = htrie_load32_(key);
        second = htrie_load32_(key + len - 4);
    } else if (len != 0) {
        first = key[0];
        first = first << 8 | key[len / 2];
        second = key[len - 1];
    }
    return htrie_hash_finish_(htrie_hash_pair_(secret, first, second), len);
}

/* For more than 16 bytes. Each piece of 16 waits for the one before, so long keys go to XXH3. */
HTRIE_ALWAYS_INLINE_ uint64_t htrie_hash_medium_(uint64_t secret, const uint8_t *key, size_t len)
{
    uint64_t state = 0;
    for (size_t at = 0; at + 16 < len; at += 16)
        state =
            htrie_hash_pair_(secret, htrie_load64_(key + at), htrie_load64_(key + at + 8) ^ state);
    state = htrie_hash_pair_(secret, htrie_load64_(key + len - 16),
                             htrie_load64_(key + len - 8) ^ state);
    return htrie_hash_finish_(state, len);
}

#endif
