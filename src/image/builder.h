/*
 * A builder is an external merge sort. Entries gather in a buffer. When that is full they are
 * sorted and spilled as a run, and saving merges the runs with what is in the buffer.
 *
 *   buffer   [ entries, in order of arrival ->          <- room to sort them: 2 items each ]
 *   entry    [ key length | value length | key | value ]
 *   large    [ key length | value length | the head of the key | where in the spill: 8 bytes ]
 *
 * The whole key and value of a large entry go straight to the spill. So every entry in a buffer or
 * a run is small, and memory does not depend on the sizes of keys and values.
 */
#ifndef HTRIE_IMAGE_BUILDER_H
#define HTRIE_IMAGE_BUILDER_H

#include "image/hash.h"
#include "image/options.h"
#include "image/spill.h"

enum {
    /* The most bytes of key and value in an entry that is not large, and in the head of a key. */
    SMALL_ENTRY = 1024,
    MAX_ENTRY_SIZE = 2 * MAX_LENGTH_SIZE + SMALL_ENTRY + sizeof(uint64_t),
    /* The unit in which long keys are read back. It decides the seed, and so the image's bytes. */
    KEY_PIECE = 4096,
};

struct region {
    uint8_t *bytes;
    size_t size;
};

/* Entries in ascending order with no key twice, in the spill. */
struct run {
    uint64_t start, end;
};

struct htrie_image_builder {
    htrie_allocator allocator;
    size_t size; /* of this block, which ends with the name of the temporary folder */
    size_t value_align;
    size_t buffer_limit;

    struct region buffer;
    size_t buffer_used;
    size_t buffered; /* entries */

    struct spill spill;
    struct region run_list;
    size_t runs; /* the oldest comes first */

    /* Needed only while saving, but kept if the allocator is linear. */
    struct region merge_space;
    struct region output_space;

    char temp_dir[];
};

/* Makes the region at least `size` bytes, with its first `keep` bytes as they were. */
bool hti_builder_reserve(const htrie_image_builder *builder, struct region *region, uint64_t size,
                         size_t keep);
void hti_builder_release(const htrie_image_builder *builder, struct region *region);

/* ---- Entries ---- */

struct pending {
    const uint8_t *head; /* of the key; unless the entry is large, the key and then the value */
    size_t len;
    size_t value_len;
};

ALWAYS_INLINE struct pending pending_at(const uint8_t *entry)
{
    if (likely((entry[0] | entry[1]) < ONE_BYTE_LENGTHS))
        return (struct pending){entry + 2, entry[0], entry[1]};
    uint64_t len, value_len;
    entry = length_read(entry, &len);
    assume(entry != NULL);
    entry = length_read(entry, &value_len);
    assume(entry != NULL);
    return (struct pending){entry, (size_t)len, (size_t)value_len};
}

ALWAYS_INLINE bool is_large(size_t len, size_t value_len)
{
    return (uint64_t)len + value_len > SMALL_ENTRY;
}

ALWAYS_INLINE size_t head_size(size_t len)
{
    return min_size(len, SMALL_ENTRY);
}

/* The bytes of an entry after its lengths. */
ALWAYS_INLINE size_t body_size(size_t len, size_t value_len)
{
    return is_large(len, value_len) ? head_size(len) + sizeof(uint64_t) : len + value_len;
}

ALWAYS_INLINE const uint8_t *pending_end(struct pending entry)
{
    return entry.head + body_size(entry.len, entry.value_len);
}

/* Where a large entry's key, and then its value, lie in the spill. */
static inline uint64_t pending_spilled_at(struct pending entry)
{
    return load64(entry.head + head_size(entry.len));
}

/* ---- Sorting: sort.c ---- */

/* Comparing long keys reads the spill. If that fails, the order is arbitrary and `failed` is set,
 * with the cause in errno. */
struct comparer {
    const struct spill *spill;
    bool failed;
};

int hti_pending_compare(struct comparer *comparer, struct pending a, struct pending b);

struct item {
    uint64_t prefix;
    const uint8_t *entry;
};

struct sorted {
    const struct item *items; /* in the buffer's spare room, so good until the next add */
    size_t count;
};

/* Sorts the buffer's entries, and leaves out all but the last of each key. The entries stay as they
 * are. False if reading the spill failed. */
bool hti_builder_sort(htrie_image_builder *builder, struct sorted *sorted);

/* ---- Merging: merge.c ---- */

/* Returns false, with the cause in errno, to stop the merge. */
typedef bool merge_visit_fn(struct pending entry, void *ctx);

/* Visits the entry that won for each key, in ascending order. Returns HTRIE_OK, HTRIE_EIO, or
 * HTRIE_ENOMEM, which cannot happen again until `merge_space` is released. */
htrie_status hti_builder_merge(htrie_image_builder *builder, struct sorted sorted,
                               merge_visit_fn *visit, void *ctx);

#endif
