/*
 * A stream is a run of keys, packed in the order in which a phase uses them, so that reading the
 * input costs every contender the same and next to nothing.
 *
 *     bytes   c a t \0 h o r s e \0      each key ends in an uncounted NUL, for the peers that
 *     starts  0        4            10   take C strings; numbers are packed uint64_t instead,
 *     values  1        2                 with no starts
 */
#ifndef BENCH_STREAM_H
#define BENCH_STREAM_H

#include "base.h"

#include <string.h>

/* Leaves room in a 32-bit value for as many absent keys again. */
#define STREAM_MAX_KEYS ((size_t)INT32_MAX)

enum key_kind {
    KEYS_BYTES,
    KEYS_U64,
    KEYS_U32,     /* held as KEYS_U64; a container that can keeps 4 bytes of key and 4 of value */
    KEYS_U32_SET, /* held as KEYS_U64; the value of key k is k + 1, so a set can stand for a map */
};

struct key {
    const char *bytes;
    size_t len;
    bool numeric; /* a constant wherever a timed loop is compiled */
};

struct stream {
    char *bytes;
    size_t *starts;   /* NULL for numbers */
    uint32_t *values; /* what a lookup of each key must give; 0 is "absent" */
    size_t count;
};

/* Makes room for at most `count` keys of `bytes` bytes in all. */
struct stream stream_create(bool numeric, size_t count, size_t bytes);
void stream_destroy(struct stream *stream);
void stream_append(struct stream *stream, struct key key, uint32_t value);
struct stream stream_copy(const struct stream *stream);

/* The bytes of all keys, without their NULs. */
size_t stream_key_bytes(const struct stream *stream);

BENCH_INLINE bool stream_is_numeric(const struct stream *stream)
{
    return !stream->starts;
}

BENCH_INLINE struct key stream_key_as(const struct stream *stream, size_t i, bool numeric)
{
    if (numeric) {
        const struct key key = {stream->bytes + i * sizeof(uint64_t), sizeof(uint64_t), true};
        return key;
    }
    const size_t start = stream->starts[i];
    const struct key key = {stream->bytes + start, stream->starts[i + 1] - start - 1, false};
    return key;
}

BENCH_INLINE struct key stream_key(const struct stream *stream, size_t i)
{
    return stream_key_as(stream, i, stream_is_numeric(stream));
}

/* A view of part of a stream; it is not destroyed. */
BENCH_INLINE struct stream stream_slice(const struct stream *stream, size_t first, size_t count)
{
    struct stream slice = *stream;
    if (stream_is_numeric(stream))
        slice.bytes += first * sizeof(uint64_t);
    else
        slice.starts += first;
    slice.values += first;
    slice.count = count;
    return slice;
}

BENCH_INLINE uint64_t key_number(struct key key)
{
    uint64_t number;
    memcpy(&number, key.bytes, sizeof number);
    return number;
}

BENCH_INLINE bool key_equals(struct key key, const char *bytes, size_t len)
{
    return key.len == len && memcmp(key.bytes, bytes, key.len) == 0;
}

BENCH_INLINE bool key_starts_with(struct key key, struct key prefix)
{
    return key.len >= prefix.len && memcmp(key.bytes, prefix.bytes, prefix.len) == 0;
}

/* Numbers by value; bytes as memcmp has them, the shorter first. */
BENCH_INLINE int key_compare(struct key a, struct key b)
{
    if (a.numeric)
        return (key_number(a) > key_number(b)) - (key_number(a) < key_number(b));
    const int order = memcmp(a.bytes, b.bytes, min_size(a.len, b.len));
    return order ? order : (a.len > b.len) - (a.len < b.len);
}

/* For containers that order bytes: a number becomes its low `width` bytes, big-endian. */
BENCH_INLINE struct key key_sortable(struct key key, size_t width, uint64_t *buffer)
{
    if (!key.numeric)
        return key;
    *buffer = key_number(key) << (64 - 8 * width);
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    *buffer = __builtin_bswap64(*buffer);
#endif
    const struct key sortable = {(const char *)buffer, width, false};
    return sortable;
}

static inline size_t key_width(enum key_kind kind)
{
    return kind == KEYS_BYTES ? 0 : kind == KEYS_U64 ? sizeof(uint64_t) : sizeof(uint32_t);
}

#endif
