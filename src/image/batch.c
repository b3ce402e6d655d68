/* get_many: hash every key and fetch its group, then fetch every record, then compare. */
#include "image/lookup.h"

/* Keys in flight: enough to hide a cache miss, and the mispredicted end of each loop. */
enum { IMAGE_BATCH = 128 };

/* The lengths of words are hard to predict. So a batch is sorted by class without a branch, and
 * each class has loops of its own. */
struct batch {
    const void *const *keys;
    const size_t *lens;
    const void **values;
    size_t *value_lens;
    size_t absent;
    uint32_t class_sizes; /* a byte for each */
    uint8_t members[KEY_CLASSES * IMAGE_BATCH];
    /* These are indexed like `keys`. */
    uint64_t lows[IMAGE_BATCH], highs[IMAGE_BATCH]; /* the block of a short key */
    uint64_t hashes[IMAGE_BATCH];
    size_t places[IMAGE_BATCH]; /* the home group, and then the first candidate's offset or 0 */
};

ALWAYS_INLINE void classify(struct batch *batch, size_t n)
{
    enum { A = 8 * KEY_1_TO_3, B = 8 * KEY_4_TO_8, C = 8 * KEY_9_TO_16, D = 8 * KEY_OTHER };
    static const uint8_t shifts[HASH_BLOCK + 2] = {D, A, A, A, B, B, B, B, B,
                                                   C, C, C, C, C, C, C, C, D};
    const void *const *const keys = batch->keys;
    const size_t *const lens = batch->lens;
    uint32_t sizes = 0;
    for (size_t i = 0; i < n; i++) {
        const size_t shift =
            likely(keys[i] != NULL) ? shifts[min_size(lens[i], HASH_BLOCK + 1)] : D;
        batch->members[shift * (IMAGE_BATCH / 8) + (uint8_t)(sizes >> shift)] = (uint8_t)i;
        sizes += UINT32_C(1) << shift;
        prefetch(keys[i]);
    }
    batch->class_sizes = sizes;
}

ALWAYS_INLINE void fetch_groups(const htrie_image *image, struct batch *batch, enum key_class kind)
{
    const uint8_t *member = &batch->members[kind * IMAGE_BATCH];
    for (const uint8_t *const end = member + (uint8_t)(batch->class_sizes >> 8 * kind);
         member < end; member++) {
        const size_t i = *member;
        const uint8_t *const key = batch->keys[i];
        const size_t len = batch->lens[i];
        uint64_t hash = 0;
        if (kind != KEY_OTHER) {
            const struct block block = short_block(kind, key, len);
            batch->lows[i] = block.low;
            if (kind == KEY_9_TO_16)
                batch->highs[i] = block.high;
            hash = short_hash(image, block, len);
        } else if (check_bytes(key, len) == HTRIE_OK) {
            hash = image_hash(image->seed, key, len);
        }
        batch->hashes[i] = hash;
        batch->places[i] = home_group(hash, image->groups);
        prefetch(image_group(image, batch->places[i]));
    }
}

/* The offset is not checked yet, but prefetching never faults. */
ALWAYS_INLINE size_t fetch_record(const htrie_image *image, const uint8_t *group,
                                  unsigned offset_size, uint32_t slots)
{
    const size_t offset = (size_t)group_offset(group, offset_size, lowest_bit32(slots));
    prefetch((const void *)((uintptr_t)image->bytes + offset));
    prefetch((const void *)((uintptr_t)image->bytes + offset + 2 + HASH_BLOCK));
    return offset;
}

ALWAYS_INLINE void fetch_records(const htrie_image *image, struct batch *batch,
                                 unsigned offset_size, size_t n)
{
    uint8_t displaced[IMAGE_BATCH];
    size_t waiting = 0;
    for (size_t i = 0; i < n; i++) {
        const uint8_t *const group = image_group(image, batch->places[i]);
        const uint32_t slots = tag_matches(group, offset_size, batch->hashes[i]);
        if (likely(slots != 0)) {
            batch->places[i] = fetch_record(image, group, offset_size, slots);
        } else if ((group_filter(group) & filter_bit(batch->hashes[i])) == 0) {
            batch->places[i] = 0;
        } else {
            batch->places[i] = group_after(batch->places[i], 1, image->groups);
            prefetch(image_group(image, batch->places[i]));
            displaced[waiting++] = (uint8_t)i;
        }
    }
    for (size_t turn = 0; turn < waiting; turn++) {
        const size_t i = displaced[turn];
        const uint8_t *const group = image_group(image, batch->places[i]);
        const uint32_t slots = tag_matches(group, offset_size, batch->hashes[i]);
        batch->places[i] = slots != 0 ? fetch_record(image, group, offset_size, slots) : 0;
    }
}

static NEVER_INLINE void land_slowly(const htrie_image *image, struct batch *batch, size_t i)
{
    const uint8_t *const key = batch->keys[i];
    const size_t len = batch->lens[i];
    if (check_bytes(key, len) == HTRIE_OK)
        batch->values[i] =
            hti_image_get_hashed(image, key, len, &batch->value_lens[i], batch->hashes[i]);
    else
        batch->values[i] = answer(NULL, 0, &batch->value_lens[i]);
    batch->absent += batch->values[i] == NULL;
}

ALWAYS_INLINE void land(const htrie_image *image, struct batch *batch, enum key_class kind)
{
    const uint8_t *member = &batch->members[kind * IMAGE_BATCH];
    for (const uint8_t *const end = member + (uint8_t)(batch->class_sizes >> 8 * kind);
         member < end; member++) {
        const size_t i = *member, len = batch->lens[i], offset = batch->places[i];
        size_t size;
        if (kind != KEY_OTHER &&
            likely(short_match(
                image, offset, kind,
                (struct block){batch->lows[i], kind == KEY_9_TO_16 ? batch->highs[i] : 0}, len,
                &size))) {
            batch->values[i] = short_value(image, offset, len);
            batch->value_lens[i] = size;
        } else {
            land_slowly(image, batch, i);
        }
    }
}

static size_t get_batch(const htrie_image *image, size_t n, const void *const *keys,
                        const size_t *lens, const void **values, size_t *value_lens)
{
    struct batch batch;
    batch.keys = keys;
    batch.lens = lens;
    batch.values = values;
    batch.value_lens = value_lens;
    batch.absent = 0;
    classify(&batch, n);
    fetch_groups(image, &batch, KEY_OTHER);
    fetch_groups(image, &batch, KEY_9_TO_16);
    fetch_groups(image, &batch, KEY_4_TO_8);
    fetch_groups(image, &batch, KEY_1_TO_3);
    if (image->offset_size == NARROW_OFFSET)
        fetch_records(image, &batch, NARROW_OFFSET, n);
    else
        fetch_records(image, &batch, WIDE_OFFSET, n);
    land(image, &batch, KEY_1_TO_3);
    land(image, &batch, KEY_4_TO_8);
    land(image, &batch, KEY_9_TO_16);
    land(image, &batch, KEY_OTHER);
    return n - batch.absent;
}

size_t htrie_image_get_many(const htrie_image *image, size_t n, const void *const keys[],
                            const size_t lens[], const void *values[], size_t value_lens[])
{
    size_t found = 0;
    for (size_t start = 0; start < n; start += IMAGE_BATCH) {
        const size_t count = min_size(n - start, IMAGE_BATCH);
        const void *unwanted_values[IMAGE_BATCH];
        size_t unwanted_lens[IMAGE_BATCH];
        const void **const some_values = values != NULL ? values + start : unwanted_values;
        size_t *const some_lens = value_lens != NULL ? value_lens + start : unwanted_lens;
        if (image != NULL && keys != NULL && lens != NULL)
            found += get_batch(image, count, keys + start, lens + start, some_values, some_lens);
        else
            for (size_t i = 0; i < count; i++)
                some_values[i] = answer(NULL, 0, &some_lens[i]);
    }
    return found;
}
