/* Reading, comparing and copying bytes at any alignment, and never past their end. */
#ifndef HTRIE_BASE_BYTES_H
#define HTRIE_BASE_BYTES_H

#include <stdbool.h>
#include <string.h>

#include "base/compiler.h"

/* Up to here, two overlapping words cover a key: no loop, and no call. */
enum { SHORT_KEY = 16 };

ALWAYS_INLINE uint32_t load32(const void *from)
{
    return htrie_load32_(from);
}

ALWAYS_INLINE uint64_t load64(const void *from)
{
    return htrie_load64_(from);
}

ALWAYS_INLINE void *load_pointer(const void *from)
{
    void *pointer;
    memcpy(&pointer, from, sizeof pointer);
    return pointer;
}

ALWAYS_INLINE void store32(void *to, uint32_t word)
{
    memcpy(to, &word, sizeof word);
}

ALWAYS_INLINE void store64(void *to, uint64_t word)
{
    memcpy(to, &word, sizeof word);
}

ALWAYS_INLINE void store_pointer(void *to, const void *pointer)
{
    memcpy(to, &pointer, sizeof pointer);
}

/* Each converts between native order and the order that it names, in either direction. */
ALWAYS_INLINE uint32_t big_endian32(uint32_t word)
{
    return is_big_endian() ? word : swap_bytes32(word);
}

ALWAYS_INLINE uint64_t big_endian64(uint64_t word)
{
    return is_big_endian() ? word : swap_bytes64(word);
}

ALWAYS_INLINE uint32_t little_endian32(uint32_t word)
{
    return is_big_endian() ? swap_bytes32(word) : word;
}

ALWAYS_INLINE uint64_t little_endian64(uint64_t word)
{
    return is_big_endian() ? swap_bytes64(word) : word;
}

/* The cases are the hash's, so that the compiler or the branch predictor decides them once. */
ALWAYS_INLINE bool bytes_equal(const uint8_t *a, const uint8_t *b, size_t len)
{
    assume(len == 0 || (a != NULL && b != NULL));
    if (len > SHORT_KEY)
        return memcmp(a, b, len) == 0;
    if (len >= 8)
        return load64(a) == load64(b) && load64(a + len - 8) == load64(b + len - 8);
    if (len >= 4)
        return load32(a) == load32(b) && load32(a + len - 4) == load32(b + len - 4);
    return len == 0 || ((a[0] ^ b[0]) | (a[len / 2] ^ b[len / 2]) | (a[len - 1] ^ b[len - 1])) == 0;
}

ALWAYS_INLINE void bytes_copy(uint8_t *restrict to, const uint8_t *restrict from, size_t len)
{
    if (len > SHORT_KEY) {
        memcpy(to, from, len);
    } else if (len >= 8) {
        store64(to, load64(from));
        store64(to + len - 8, load64(from + len - 8));
    } else if (len >= 4) {
        store32(to, load32(from));
        store32(to + len - 4, load32(from + len - 4));
    } else if (len > 0) {
        to[0] = from[0];
        to[len / 2] = from[len / 2];
        to[len - 1] = from[len - 1];
    }
}

/* How many of the first `len` bytes agree. */
static inline size_t bytes_shared(const uint8_t *a, const uint8_t *b, size_t len)
{
    size_t same = 0;
    for (; len - same >= 8; same += 8) {
        const uint64_t differ = little_endian64(load64(a + same) ^ load64(b + same));
        if (differ != 0)
            return same + lowest_bit(differ) / 8;
    }
    while (same < len && a[same] == b[same])
        same++;
    return same;
}

/* As memcmp, with the shorter first if one starts the other. */
static inline int bytes_compare(const uint8_t *a, size_t a_len, const uint8_t *b, size_t b_len)
{
    const size_t len = min_size(a_len, b_len);
    const size_t same = bytes_shared(a, b, len);
    if (same < len)
        return a[same] - b[same];
    return (a_len > b_len) - (a_len < b_len);
}

#endif
