/*
 * An open image, and the checked ways to read it.
 *
 * The handle holds the header's numbers, which opening has checked. Everything else in the file is
 * untrusted: an offset becomes a record only through image_record, and every loop counts towards a
 * bound from the handle. At least one group follows the records, so reading up to GROUP_SIZE bytes
 * from any offset inside them stays inside the file.
 */
#ifndef HTRIE_IMAGE_IMAGE_H
#define HTRIE_IMAGE_IMAGE_H

#include "image/hash.h"

/* Lookups have a fast path for a record whose key is one block and whose lengths are a byte each.
 */
enum { MAX_SHORT_RECORD = 2 + HASH_BLOCK + ONE_BYTE_LENGTHS - 1 };

struct htrie_image {
    const uint8_t *bytes;
    const uint8_t *group_bytes;
    size_t groups;
    struct seed seed;
    /* A short record that starts below this ends inside the records. It is 0 for wide offsets. */
    size_t fast_end;
    size_t align_mask; /* the alignment of values, less one */

    size_t records_end;
    unsigned offset_size;
    const uint8_t *sample_bytes;
    size_t samples;
    size_t count;
    size_t size;

    bool mapped;
    void *copy; /* the block that holds `bytes`, or NULL */
    size_t copy_size;
    htrie_allocator allocator;
};

struct record {
    const uint8_t *key; /* NULL if there is no sound record at the offset */
    size_t len;
    const uint8_t *value;
    size_t value_len;
};

ALWAYS_INLINE bool is_in_records(const htrie_image *image, uint64_t offset)
{
    return offset >= HEADER_SIZE && offset < image->records_end;
}

/* `key_at` and the lengths must be small enough that their sum cannot wrap. */
ALWAYS_INLINE struct record record_from(const htrie_image *image, uint64_t key_at, uint64_t len,
                                        uint64_t value_len)
{
    const uint64_t value_at = (key_at + len + image->align_mask) & ~(uint64_t)image->align_mask;
    if (unlikely(value_at + value_len > image->records_end))
        return (struct record){0};
    assume(image->bytes + key_at != NULL);
    return (struct record){image->bytes + key_at, (size_t)len, image->bytes + value_at,
                           (size_t)value_len};
}

ALWAYS_INLINE struct record image_record(const htrie_image *image, uint64_t offset)
{
    if (unlikely(!is_in_records(image, offset)))
        return (struct record){0};
    const uint8_t *p = image->bytes + offset;
    const uint8_t first = p[0], second = p[1];
    if (likely((first | second) < ONE_BYTE_LENGTHS))
        return record_from(image, offset + 2, first, second);
    uint64_t len, value_len;
    if ((p = length_read(p, &len)) == NULL || (p = length_read(p, &value_len)) == NULL ||
        len > HTRIE_MAX_KEY_LEN)
        return (struct record){0};
    return record_from(image, (uint64_t)(p - image->bytes), len, value_len);
}

/* The offset of the next record. */
ALWAYS_INLINE size_t record_end(const htrie_image *image, struct record record)
{
    return (size_t)(record.value - image->bytes) + record.value_len;
}

ALWAYS_INLINE const uint8_t *image_group(const htrie_image *image, size_t group)
{
    return image->group_bytes + group * GROUP_SIZE;
}

ALWAYS_INLINE uint64_t sample_prefix(const htrie_image *image, size_t sample)
{
    return big_endian64(load64(image->sample_bytes + sample * SAMPLE_SIZE));
}

ALWAYS_INLINE uint64_t sample_offset(const htrie_image *image, size_t sample)
{
    return read64(image->sample_bytes + sample * SAMPLE_SIZE + SAMPLE_OFFSET_AT);
}

/* ---- Key order: search.c ---- */

/* The place before a record, or after the last. */
struct position {
    size_t rank; /* the number of records before it */
    size_t offset;
};

/* Whether a position agrees with the samples and the header, where they know its offset. */
ALWAYS_INLINE bool position_is_sound(const htrie_image *image, struct position position)
{
    if (position.rank == image->count)
        return position.offset == image->records_end;
    return position.rank % SAMPLE_EVERY != 0 ||
           position.offset == sample_offset(image, position.rank / SAMPLE_EVERY);
}

/* Zeros read as records with empty keys, and only the first record may have one. */
ALWAYS_INLINE bool record_fits_rank(struct record record, size_t rank)
{
    return likely(record.len != 0) || (rank == 0 && record.key != NULL);
}

/* Reads the record at a position before the end, and moves past it. False on meeting damage. */
ALWAYS_INLINE bool position_advance(const htrie_image *image, struct position *position,
                                    struct record *record)
{
    *record = image_record(image, position->offset);
    if (unlikely(!record_fits_rank(*record, position->rank)))
        return false;
    *position = (struct position){position->rank + 1, record_end(image, *record)};
    return likely(position_is_sound(image, *position));
}

/* Finds the place before the first key that is at least `key`, or with `beyond`, greater. Like the
 * next function, it returns false on meeting damage. */
bool hti_image_search(const htrie_image *image, const uint8_t *key, size_t len, bool beyond,
                      struct position *position);

/* Finds the record that has `rank` records before it. `rank` is less than the count. */
bool hti_image_record_at(const htrie_image *image, size_t rank, struct record *record);

/* ---- The hash index: verify.c ---- */

struct index_survey {
    uint64_t payload; /* the bytes of keys and values */
    size_t indexed;   /* the records that have a slot */
    unsigned longest_probe;
};

/* Follows every record's probe sequence. False if a lookup would miss one. */
bool hti_image_survey(const htrie_image *image, struct index_survey *survey);

unsigned hti_image_slots_used(const htrie_image *image, size_t group);

#endif
