/* libhtrie: the batches of typed packed maps. Nothing here is for programs to use. */
#ifndef HTRIE_PRIVATE_BATCH_H
#define HTRIE_PRIVATE_BATCH_H

#include <htrie/private/packed.h>

/* The most keys that are encoded at once. So an array that lies in a packed entry is copied whole
 * before any entry moves. */
#define HTRIE_ENCODED_KEYS_ HTRIE_PACKED_BYTES_

/* An array of keys of one type. */
typedef struct htrie_keys_ {
    const void *array;
    size_t size;
    void (*encode)(const void *key, void *bytes); /* NULL for integers of 4 or 8 bytes */
} htrie_keys_;

typedef struct htrie_encoded_ {
    size_t count;
    const void *keys[HTRIE_ENCODED_KEYS_];
    uint8_t bytes[HTRIE_ENCODED_KEYS_][HTRIE_PACKED_BYTES_];
} htrie_encoded_;

HTRIE_INLINE_ void htrie_encode_keys_(htrie_encoded_ *encoded, htrie_keys_ keys, size_t from,
                                      size_t n)
{
    encoded->count = n - from < HTRIE_ENCODED_KEYS_ ? n - from : HTRIE_ENCODED_KEYS_;
    for (size_t i = 0; i < encoded->count; i++) {
        keys.encode(HTRIE_CAST_(const uint8_t *, keys.array) + (from + i) * keys.size,
                    encoded->bytes[i]);
        encoded->keys[i] = encoded->bytes[i];
    }
}

HTRIE_INLINE_ size_t htrie_keys_get_(const htrie *map, size_t n, htrie_keys_ keys, void *values[])
{
    if (keys.encode == HTRIE_NULL_ || keys.array == HTRIE_NULL_)
        return keys.size == 4
                   ? htrie_get_many_u32(map, n, HTRIE_CAST_(const uint32_t *, keys.array), values)
                   : htrie_get_many_u64(map, n, HTRIE_CAST_(const uint64_t *, keys.array), values);
    htrie_encoded_ encoded;
    size_t found = 0;
    for (size_t from = 0; from < n; from += encoded.count) {
        htrie_encode_keys_(&encoded, keys, from, n);
        found += htrie_get_many(map, encoded.count, encoded.keys, HTRIE_NULL_,
                                values != HTRIE_NULL_ ? values + from : HTRIE_NULL_);
    }
    return found;
}

/*
 * One of two rounds, for more keys than one call can take. Entries move until the last new key is
 * in, and a key that has been released cannot be looked up again. So the first round passes on only
 * the keys that are new, and the second only the others. In between, those have NULL slots.
 */
HTRIE_INLINE_ htrie_status htrie_keys_round_(htrie *map, size_t *n, htrie_keys_ keys,
                                             void *values[], bool first)
{
    htrie_encoded_ encoded;
    htrie_status status = HTRIE_OK;
    for (size_t i = 0; i < *n; i++) {
        if (i % HTRIE_ENCODED_KEYS_ == 0) {
            htrie_encode_keys_(&encoded, keys, i, *n);
            htrie_get_many(map, encoded.count, encoded.keys, HTRIE_NULL_, HTRIE_NULL_);
        }
        const void *const key = encoded.keys[i % HTRIE_ENCODED_KEYS_];
        void *const found = htrie_get(map, key, keys.size);
        if (first ? found == HTRIE_NULL_ : values[i] == HTRIE_NULL_)
            values[i] = htrie_upsert(map, key, keys.size, &status);
        else
            values[i] = first ? HTRIE_NULL_ : found;
        if (status < 0) {
            *n = i;
            return status;
        }
    }
    return HTRIE_OK;
}

HTRIE_INLINE_ htrie_status htrie_keys_upsert_(htrie *map, size_t n, htrie_keys_ keys,
                                              void *values[], size_t *done)
{
    if (keys.encode == HTRIE_NULL_ || keys.array == HTRIE_NULL_ || n == 0)
        return keys.size == 4
                   ? htrie_upsert_many_u32(map, n, HTRIE_CAST_(const uint32_t *, keys.array),
                                           values, done)
                   : htrie_upsert_many_u64(map, n, HTRIE_CAST_(const uint64_t *, keys.array),
                                           values, done);
    htrie_status status = HTRIE_OK;
    size_t good = 0;
    if (values == HTRIE_NULL_ || n <= HTRIE_ENCODED_KEYS_) {
        htrie_encoded_ encoded;
        for (size_t more = 0; status == HTRIE_OK && good < n; good += more) {
            htrie_encode_keys_(&encoded, keys, good, n);
            status =
                htrie_upsert_many(map, encoded.count, encoded.keys, HTRIE_NULL_, values, &more);
        }
    } else {
        good = n;
        status = htrie_keys_round_(map, &good, keys, values, true);
        const htrie_status second = htrie_keys_round_(map, &good, keys, values, false);
        status = second != HTRIE_OK ? second : status;
        for (size_t i = good; i < n; i++)
            values[i] = HTRIE_NULL_;
    }
    if (done != HTRIE_NULL_)
        *done = good;
    return status;
}

#endif
