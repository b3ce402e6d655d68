/*
 * The bytes of an image, as docs/format.md specifies them. Nothing here may ever change.
 *
 *   [ header | records, in key order | zeros | groups | samples | checksum ]
 *
 *   record   [ key length | value length | key | zeros, to align | value ]
 *   group    [ 12 tags | filter: 4 bytes | 12 offsets of 4 bytes, or 8 of 6 ]    one cache line
 *   sample   [ the first 8 bytes of a key | its record's offset ]                every 16th record
 *
 * The groups are a hash table of the records. A key that finds a group full sets its bit in that
 * group's filter and tries the next. After MAX_PROBES groups it stays out of the table, and lookups
 * find it by the samples. So no set of keys can fail a build or make a lookup long.
 */
#ifndef HTRIE_IMAGE_FORMAT_H
#define HTRIE_IMAGE_FORMAT_H

#include <htrie/image.h>

#include "base/bytes.h"

enum {
    FORMAT_VERSION = 1,
    HEADER_SIZE = 128,
    CHECKSUM_SIZE = 8,

    MAX_LENGTH_SIZE = 7, /* of a length in a record, at 7 bits a byte */
    ONE_BYTE_LENGTHS = 0x80,

    GROUP_SIZE = 64,
    GROUP_FILTER_AT = 12,
    GROUP_OFFSETS_AT = 16,
    NARROW_OFFSET = 4,
    WIDE_OFFSET = 6,
    MAX_PROBES = 8,

    SAMPLE_SIZE = 16,
    SAMPLE_OFFSET_AT = 8,
    SAMPLE_EVERY = 16,
};

#define MAX_IMAGE_SIZE ((UINT64_C(1) << 8 * WIDE_OFFSET) - 1)

/* ---- Little-endian numbers ---- */

ALWAYS_INLINE uint32_t read32(const uint8_t *p)
{
    return p[0] | (uint32_t)p[1] << 8 | (uint32_t)p[2] << 16 | (uint32_t)p[3] << 24;
}

ALWAYS_INLINE uint64_t read64(const uint8_t *p)
{
    return little_endian64(load64(p));
}

ALWAYS_INLINE void write_number(uint8_t *p, uint64_t number, size_t size)
{
    const uint64_t bytes = little_endian64(number);
    memcpy(p, &bytes, size);
}

/* Offsets in a file may be wider than size_t. `align` is a power of two. */
static inline uint64_t align_offset(uint64_t offset, uint64_t align)
{
    return (offset + align - 1) & ~(align - 1);
}

/* ---- The header ---- */

struct seed {
    uint64_t first, second;
};

struct header {
    uint64_t size;
    uint64_t count;
    uint64_t records_end;
    uint64_t groups;
    struct seed seed;
    uint32_t value_align;
    uint32_t offset_size;
};

static inline uint64_t header_groups_at(const struct header *header)
{
    return align_offset(header->records_end, GROUP_SIZE);
}

static inline uint64_t header_samples_at(const struct header *header)
{
    return header_groups_at(header) + header->groups * GROUP_SIZE;
}

static inline uint64_t samples_for(uint64_t count)
{
    return (count + SAMPLE_EVERY - 1) / SAMPLE_EVERY;
}

static inline uint64_t header_samples_end(const struct header *header)
{
    return header_samples_at(header) + samples_for(header->count) * SAMPLE_SIZE;
}

void hti_header_write(const struct header *header, uint8_t bytes[HEADER_SIZE]);

/* `bytes` starts a file of `size` bytes, and holds HEADER_SIZE of them or else all. If it gives
 * HTRIE_OK, every section lies inside the file. */
htrie_status hti_header_read(struct header *header, const uint8_t *bytes, uint64_t size);

uint64_t hti_image_checksum(const uint8_t *bytes, size_t size);

/* ---- Records ---- */

static inline size_t length_size(uint64_t length)
{
    return length < ONE_BYTE_LENGTHS ? 1 : highest_bit(length) / 7 + 1;
}

/* Returns the byte after the length. */
static inline uint8_t *length_write(uint8_t *p, uint64_t length)
{
    for (; length >= ONE_BYTE_LENGTHS; length >>= 7)
        *p++ = (uint8_t)(length | ONE_BYTE_LENGTHS);
    *p = (uint8_t)length;
    return p + 1;
}

/* Returns the byte after the length, or NULL if it is too long or not in its shortest form. */
static inline const uint8_t *length_read(const uint8_t *p, uint64_t *length)
{
    *length = 0;
    for (unsigned i = 0; i < MAX_LENGTH_SIZE; i++) {
        const uint8_t byte = p[i];
        *length |= (uint64_t)(byte % ONE_BYTE_LENGTHS) << 7 * i;
        if (likely(byte < ONE_BYTE_LENGTHS))
            return byte != 0 || i == 0 ? p + i + 1 : NULL;
    }
    return NULL;
}

/* ---- Groups ---- */

ALWAYS_INLINE unsigned group_slots(unsigned offset_size)
{
    return offset_size == NARROW_OFFSET ? 12 : 8;
}

/* 0 for an empty slot. */
ALWAYS_INLINE uint64_t group_offset(const uint8_t *group, unsigned offset_size, size_t slot)
{
    const uint8_t *const offsets = group + GROUP_OFFSETS_AT;
    if (offset_size == NARROW_OFFSET)
        return read32(offsets + slot * NARROW_OFFSET);
    return read64(offsets + slot * WIDE_OFFSET - 2) >> 16;
}

ALWAYS_INLINE uint32_t group_filter(const uint8_t *group)
{
    return read32(group + GROUP_FILTER_AT);
}

/* The group to try after the `probes`-th, counting from 1. */
ALWAYS_INLINE size_t group_after(size_t group, unsigned probes, size_t groups)
{
    assume(groups != 0);
    group += probes;
    return likely(group < groups) ? group : group % groups;
}

#endif
