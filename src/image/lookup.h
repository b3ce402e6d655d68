/* What single and batched lookups share. */
#ifndef HTRIE_IMAGE_LOOKUP_H
#define HTRIE_IMAGE_LOOKUP_H

#include "base/match.h"
#include "entry/entry.h"
#include "image/image.h"

ALWAYS_INLINE uint32_t tag_matches(const uint8_t *group, unsigned offset_size, uint64_t hash)
{
    /* An image in memory may have any alignment. The copy compiles to an unaligned load. */
    alignas(16) uint8_t tags[16];
    memcpy(tags, group, sizeof tags);
    return match16(tags, byte_pattern(slot_tag(hash))) & ((1U << group_slots(offset_size)) - 1);
}

ALWAYS_INLINE const void *answer(const void *value, size_t len, size_t *value_len)
{
    if (value_len != NULL)
        *value_len = len;
    return value;
}

/* The whole lookup, of a checked key with its hash. */
const void *hti_image_get_hashed(const htrie_image *image, const uint8_t *key, size_t len,
                                 size_t *value_len, uint64_t hash);

/* ---- The fast path: a key of one block, which its home group settles at the first try ---- */

/* Keys of one class are read by the same instructions. */
enum key_class { KEY_1_TO_3, KEY_4_TO_8, KEY_9_TO_16, KEY_OTHER, KEY_CLASSES };

ALWAYS_INLINE struct block short_block(enum key_class kind, const uint8_t *key, size_t len)
{
    assume(kind != KEY_1_TO_3 || (len >= 1 && len <= 3));
    assume(kind != KEY_4_TO_8 || (len >= 4 && len <= 8));
    assume(kind != KEY_9_TO_16 || len > 8);
    return block_of(key, len);
}

ALWAYS_INLINE uint64_t short_hash(const htrie_image *image, struct block block, size_t len)
{
    return hash_finish(hash_block(image->seed, image->seed.second, block), len);
}

/* Whether a short record with the key `block` starts at `offset`. An empty slot leads to the first
 * byte of the file, which is no short length. */
ALWAYS_INLINE bool short_match(const htrie_image *image, size_t offset, enum key_class kind,
                               struct block block, size_t len, size_t *value_len)
{
    static const uint8_t ones_then_zeros[2 * HASH_BLOCK] = {255, 255, 255, 255, 255, 255, 255, 255,
                                                            255, 255, 255, 255, 255, 255, 255, 255};
    if (unlikely(offset >= image->fast_end))
        return false;
    const uint8_t *const p = image->bytes + offset;
    const uint8_t *const mask = ones_then_zeros + HASH_BLOCK - len;
    const uint32_t lengths = p[0] | (uint32_t)p[1] << 8;
    *value_len = lengths >> 8;
    if (unlikely((lengths & (ONE_BYTE_LENGTHS << 8 | UINT8_MAX)) != len))
        return false;
    if (kind != KEY_9_TO_16)
        return (read64(p + 2) & read64(mask)) == block.low;
    return read64(p + 2) == block.low && (read64(p + 10) & read64(mask + 8)) == block.high;
}

ALWAYS_INLINE const uint8_t *short_value(const htrie_image *image, size_t offset, size_t len)
{
    return image->bytes + ((offset + 1 + len) | image->align_mask) + 1;
}

#endif
