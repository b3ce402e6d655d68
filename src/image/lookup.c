/* Lookups by hash: get and get_many. */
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

static NEVER_INLINE const void *get_hashed(const htrie_image *image, const uint8_t *key, size_t len,
                                           size_t *value_len, uint64_t hash)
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
    return get_hashed(image, key, len, value_len, image_hash(image->seed, key, len));
}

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

/* ---- Batches: hash and fetch every group, then fetch every record, then compare ---- */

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
        batch->values[i] = get_hashed(image, key, len, &batch->value_lens[i], batch->hashes[i]);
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
