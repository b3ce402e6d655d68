/* Lookups by hash, one at a time. */
#include "image/lookup.h"

ALWAYS_INLINE bool record_has_key(struct record record, const uint8_t *key, size_t len)
{
    return record.key != NULL && record.len == len && bytes_equal(record.key, key, len);
}

/* For a key that may have found no room in the hash index. */
static NEVER_INLINE const void *get_by_order(const htrie_image *image, const uint8_t *key,
                                             size_t len, size_t *value_len)
{
    struct position position;
    if (hti_image_search(image, key, len, false, &position)) {
        const struct record record = image_record(image, position.offset);
        if (record_has_key(record, key, len))
            return answer(record.value, record.value_len, value_len);
    }
    return answer(NULL, 0, value_len);
}

NEVER_INLINE const void *hti_image_get_hashed(const htrie_image *image, const uint8_t *key,
                                              size_t len, size_t *value_len, uint64_t hash)
{
    const unsigned offset_size = image->offset_size;
    size_t index = home_group(hash, image->groups);
    for (unsigned probes = 1; probes <= MAX_PROBES; probes++) {
        const uint8_t *const group = image_group(image, index);
        for (uint32_t slots = tag_matches(group, offset_size, hash); slots; slots &= slots - 1) {
            const struct record record =
                image_record(image, group_offset(group, offset_size, lowest_bit32(slots)));
            if (record_has_key(record, key, len))
                return answer(record.value, record.value_len, value_len);
        }
        if ((group_filter(group) & filter_bit(hash)) == 0)
            return answer(NULL, 0, value_len);
        index = group_after(index, probes, image->groups);
    }
    return get_by_order(image, key, len, value_len);
}

static NEVER_INLINE const void *get_any(const htrie_image *image, const uint8_t *key, size_t len,
                                        size_t *value_len)
{
    if (image == NULL || check_bytes(key, len) != HTRIE_OK)
        return answer(NULL, 0, value_len);
    return hti_image_get_hashed(image, key, len, value_len, image_hash(image->seed, key, len));
}

/* A miss is settled rightly even if the offsets are wide, since unused tags are zero. */
ALWAYS_INLINE const void *get_short(const htrie_image *image, enum key_class kind,
                                    const uint8_t *key, size_t len, size_t *value_len)
{
    const struct block block = short_block(kind, key, len);
    const uint64_t hash = short_hash(image, block, len);
    const uint8_t *const group = image_group(image, home_group(hash, image->groups));
    const uint32_t slots = tag_matches(group, NARROW_OFFSET, hash);
    if (slots != 0) {
        const size_t offset = (size_t)group_offset(group, NARROW_OFFSET, lowest_bit32(slots));
        size_t size;
        if (likely(short_match(image, offset, kind, block, len, &size)))
            return answer(short_value(image, offset, len), size, value_len);
    } else if (likely((group_filter(group) & filter_bit(hash)) == 0)) {
        return answer(NULL, 0, value_len);
    }
    return get_any(image, key, len, value_len);
}

const void *htrie_image_get(const htrie_image *image, const void *key, size_t len,
                            size_t *value_len)
{
    if (unlikely(image == NULL || key == NULL || len - 1 >= HASH_BLOCK))
        return get_any(image, key, len, value_len);
    if (len > 8)
        return get_short(image, KEY_9_TO_16, key, len, value_len);
    if (len >= 4)
        return get_short(image, KEY_4_TO_8, key, len, value_len);
    return get_short(image, KEY_1_TO_3, key, len, value_len);
}

const void *htrie_image_get_str(const htrie_image *image, const char *key, size_t *value_len)
{
    if (key == NULL)
        return answer(NULL, 0, value_len);
    return htrie_image_get(image, key, strlen(key), value_len);
}
