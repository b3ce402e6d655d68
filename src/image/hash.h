/* The hash of an image's keys, and how its bits are spent. Like format.h, it may never change. */
#ifndef HTRIE_IMAGE_HASH_H
#define HTRIE_IMAGE_HASH_H

/* For XXH64. */
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "image/format.h"

enum { HASH_BLOCK = 16 };

/* Up to 16 bytes of a key, padded with zeros, as two little-endian numbers. */
struct block {
    uint64_t low, high;
};

/* The same for up to 8 bytes. It reads no byte past `len`. */
ALWAYS_INLINE uint64_t word_of(const uint8_t *bytes, size_t len)
{
    if (len >= 4)
        return read32(bytes) | (uint64_t)read32(bytes + len - 4) << 8 * (len - 4);
    if (len == 0)
        return 0;
    return bytes[0] | (uint32_t)bytes[len / 2] << 8 * (len / 2) |
           (uint32_t)bytes[len - 1] << 8 * (len - 1);
}

ALWAYS_INLINE struct block block_of(const uint8_t *bytes, size_t len)
{
    if (len > 8)
        return (struct block){read64(bytes), read64(bytes + len - 8) >> 8 * (HASH_BLOCK - len)};
    return (struct block){word_of(bytes, len), 0};
}

/* A key's first 8 bytes, padded with zeros, as a number. Where two differ, they sort as the keys
 * do. */
ALWAYS_INLINE uint64_t key_prefix(const uint8_t *key, size_t len)
{
    return big_endian64(len >= 8 ? load64(key) : little_endian64(word_of(key, len)));
}

/* The state starts as `seed.second`. */
ALWAYS_INLINE uint64_t hash_block(struct seed seed, uint64_t state, struct block block)
{
    return htrie_fold_(block.low ^ seed.first, block.high ^ state);
}

/* Takes in a piece of a key. Every piece but the last must be a whole number of blocks, and only
 * the empty key may have an empty piece. */
ALWAYS_INLINE uint64_t hash_piece(struct seed seed, uint64_t state, const uint8_t *bytes,
                                  size_t len)
{
    for (; len > HASH_BLOCK; len -= HASH_BLOCK, bytes += HASH_BLOCK)
        state = hash_block(seed, state, block_of(bytes, HASH_BLOCK));
    return hash_block(seed, state, block_of(bytes, len));
}

ALWAYS_INLINE uint64_t hash_finish(uint64_t state, size_t len)
{
    return htrie_fold_(state ^ len, UINT64_C(0x9e3779b97f4a7c15));
}

ALWAYS_INLINE uint64_t image_hash(struct seed seed, const uint8_t *key, size_t len)
{
    return hash_finish(hash_piece(seed, seed.second, key, len), len);
}

ALWAYS_INLINE size_t home_group(uint64_t hash, size_t groups)
{
    uint64_t low;
    return (size_t)htrie_multiply_(hash, groups, &low);
}

ALWAYS_INLINE uint8_t slot_tag(uint64_t hash)
{
    return (uint8_t)hash;
}

ALWAYS_INLINE uint32_t filter_bit(uint64_t hash)
{
    return UINT32_C(1) << (hash >> 8 & 31);
}

#endif
