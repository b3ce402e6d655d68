/* Finding a place in key order: a binary search of the samples, then a scan of the records. */
#include "entry/entry.h"
#include "image/image.h"

struct target {
    const uint8_t *key;
    size_t len;
    uint64_t prefix;
    int limit; /* a key is passed if it compares below this with the target */
};

/* A stored key has bytes after it, so its prefix needs no branch on its length. */
ALWAYS_INLINE bool passes_record(const struct target *target, struct record record)
{
    const uint64_t past_end = record.len < 8 ? UINT64_MAX >> 8 * record.len : 0;
    const uint64_t prefix = big_endian64(load64(record.key)) & ~past_end;
    if (prefix != target->prefix)
        return prefix < target->prefix;
    return bytes_compare(record.key, record.len, target->key, target->len) < target->limit;
}

bool hti_image_search(const htrie_image *image, const uint8_t *key, size_t len, bool beyond,
                      struct position *position)
{
    const struct target target = {key, len, key_prefix(key, len), beyond};
    /* The scan starts from the last sample that is passed, or from the first if none is. */
    size_t sample = 0;
    for (size_t left = image->samples; left > 1;) {
        const size_t half = left / 2;
        left -= half;
        prefetch(image->sample_bytes + (sample + left / 2) * SAMPLE_SIZE);
        prefetch(image->sample_bytes + (sample + half + left / 2) * SAMPLE_SIZE);
        const uint64_t prefix = sample_prefix(image, sample + half);
        size_t passed = prefix < target.prefix;
        if (unlikely(prefix == target.prefix)) {
            const struct record record = image_record(image, sample_offset(image, sample + half));
            if (record.key == NULL)
                return false;
            passed = passes_record(&target, record);
        }
        sample += half & (0 - passed);
    }
    size_t rank = sample * SAMPLE_EVERY;
    const size_t end = min_size(rank + SAMPLE_EVERY, image->count);
    uint64_t offset = sample != 0 ? sample_offset(image, sample) : HEADER_SIZE;
    prefetch_lines((const void *)((uintptr_t)image->bytes + (uintptr_t)offset), 1, 7);
    for (; rank < end; rank++) {
        const struct record record = image_record(image, offset);
        if (!record_fits_rank(record, rank))
            return false;
        if (!passes_record(&target, record))
            break;
        offset = record_end(image, record);
    }
    *position = (struct position){rank, (size_t)offset};
    return position_is_sound(image, *position);
}

bool hti_image_record_at(const htrie_image *image, size_t rank, struct record *record)
{
    size_t at = rank - rank % SAMPLE_EVERY;
    struct record found = image_record(image, sample_offset(image, at / SAMPLE_EVERY));
    for (; at < rank && record_fits_rank(found, at); at++)
        found = image_record(image, record_end(image, found));
    *record = found;
    return record_fits_rank(found, at) &&
           position_is_sound(image, (struct position){rank + 1, record_end(image, found)});
}

/* Every stored prefix of the key is also a prefix of the key's predecessor. So if that is no prefix
 * itself, the search goes on with the bytes that the two share. */
static struct record longest_prefix(const htrie_image *image, const uint8_t *key, size_t len)
{
    struct position position;
    struct record record;
    while (hti_image_search(image, key, len, true, &position) && position.rank != 0 &&
           hti_image_record_at(image, position.rank - 1, &record)) {
        const size_t shared = bytes_shared(record.key, key, min_size(record.len, len));
        if (shared == record.len)
            return record;
        if (shared == len)
            break; /* the keys are out of order */
        len = shared;
    }
    return (struct record){0};
}

const void *htrie_image_longest_prefix(const htrie_image *image, const void *key, size_t len,
                                       size_t *prefix_len, size_t *value_len)
{
    struct record record = {0};
    if (image != NULL && check_bytes(key, len) == HTRIE_OK)
        record = longest_prefix(image, key, len);
    if (prefix_len != NULL)
        *prefix_len = record.len;
    if (value_len != NULL)
        *value_len = record.value_len;
    return record.value;
}
