/*
 * libhtrie: a radix map that keeps its keys in order.
 * SPDX-License-Identifier: MIT
 *
 * The rules of <htrie.h> for keys, values, errors, threads and callbacks hold here.
 *
 * The order is that of memcmp, and a key sorts before any longer key that starts with it. Encode
 * numbers with the htrie_encode functions so that their bytes sort as they do. Bounds, prefixes
 * and seek keys may have any length, even in a map with a `key_size`.
 *
 * The address of a stored key or value is good until that entry is removed or the map is
 * compacted. With HTRIE_ORDERED_PACKED it is good only until the next call that removes or
 * compacts, or that inserts a new key or fails to. It may still be passed to that call as a key, a
 * value, a bound or a slot. A walk's bounds must not lie in a packed map that its visitor changes.
 */
#ifndef HTRIE_ORDERED_H
#define HTRIE_ORDERED_H

#include <htrie.h>

#ifdef __cplusplus
extern "C" {
#endif

/** An ordered map or set. */
typedef struct htrie_ordered htrie_ordered;

/**
 * Make an empty ordered map.
 *
 * `options` may be NULL. With HTRIE_HASH_INDEX, exact lookups go through a hash trie over the same
 * entries; `hash` serves that index alone. With HTRIE_ORDERED_PACKED, fixed-size keys of up to 16
 * bytes lie in the tree's leaves with their values. A custom `equal` is refused, and so is
 * HTRIE_PACKED. htrie_ordered_options_check says what is wrong with any options.
 *
 * Returns HTRIE_OK, HTRIE_ENOMEM, HTRIE_ETOOBIG for a `key_size` or `value_size` past its limit, or
 * HTRIE_EINVAL for other bad options or a NULL `out`; after an error `*out` is NULL.
 */
HTRIE_API htrie_status htrie_ordered_create(const htrie_options *options, htrie_ordered **out);

/**
 * Say why htrie_ordered_create would refuse some options.
 *
 * Returns NULL if it would accept them. Otherwise it returns a static English sentence that starts
 * with the name of the field at fault and a colon.
 */
HTRIE_API const char *htrie_ordered_options_check(const htrie_options *options);

/**
 * Free, empty or count an ordered map.
 *
 * htrie_ordered_destroy and htrie_ordered_clear release every key and value. Memory goes back to
 * the allocator, or after a clear is kept for reuse if that is linear. Destroying NULL does
 * nothing.
 *
 * htrie_ordered_clear returns HTRIE_OK, HTRIE_EINVAL or HTRIE_EBUSY. htrie_ordered_count returns
 * the number of entries, in constant time.
 */
HTRIE_API void htrie_ordered_destroy(htrie_ordered *map);
HTRIE_API htrie_status htrie_ordered_clear(htrie_ordered *map);
HTRIE_API size_t htrie_ordered_count(const htrie_ordered *map);

/**
 * Insert a key into an ordered map.
 *
 * If the key is there already, htrie_ordered_set replaces its value and releases the old one, and
 * htrie_ordered_add changes nothing. htrie_ordered_upsert finds the key, or inserts it with a
 * zeroed value. After an error the value is still the caller's.
 *
 * htrie_ordered_set returns HTRIE_OK or an error, and htrie_ordered_add may also return
 * HTRIE_EXISTS. htrie_ordered_upsert returns the address of the stored value (a `void **` by
 * default), or NULL after an error. It sets `*status`, if `status` is not NULL, to what
 * htrie_ordered_add would return.
 */
HTRIE_API htrie_status htrie_ordered_set(htrie_ordered *map, const void *key, size_t len,
                                         const void *value);
HTRIE_API htrie_status htrie_ordered_add(htrie_ordered *map, const void *key, size_t len,
                                         const void *value);
HTRIE_API void *htrie_ordered_upsert(htrie_ordered *map, const void *key, size_t len,
                                     htrie_status *status);

/**
 * Look up a key in an ordered map.
 *
 * With `value_size` the value is the address of the stored bytes, and in a set that of the stored
 * key.
 *
 * htrie_ordered_get returns the value, or NULL if the key is absent. htrie_ordered_find returns
 * whether the key is there and, unless `value` is NULL, sets `*value` to what htrie_ordered_get
 * would return.
 */
HTRIE_API void *htrie_ordered_get(const htrie_ordered *map, const void *key, size_t len);
HTRIE_API bool htrie_ordered_find(const htrie_ordered *map, const void *key, size_t len,
                                  void **value);

/**
 * Find the longest stored key that a key starts with.
 *
 * The key itself counts, and so does the empty key. Returns whether there is one. Its length goes
 * to `*prefix_len` and its value to `*value`, or 0 and NULL if there is none; either pointer may
 * be NULL.
 */
HTRIE_API bool htrie_ordered_longest_prefix(const htrie_ordered *map, const void *key, size_t len,
                                            size_t *prefix_len, void **value);

/**
 * Remove a key from an ordered map.
 *
 * Both release the stored key. htrie_ordered_remove releases the value too. htrie_ordered_take
 * copies it to `slot` instead: a `void **` by default, or room for `value_size` bytes. If `slot` is
 * NULL, the value is dropped and still not released.
 *
 * They return HTRIE_OK, HTRIE_NOT_FOUND or an error, and never fail for want of memory.
 */
HTRIE_API htrie_status htrie_ordered_remove(htrie_ordered *map, const void *key, size_t len);
HTRIE_API htrie_status htrie_ordered_take(htrie_ordered *map, const void *key, size_t len,
                                          void *slot);

/**
 * Remove every key that starts with a prefix.
 *
 * Keys and values are released, and `*removed`, if `removed` is not NULL, is how many. The prefix
 * may point into a key that goes. Returns HTRIE_OK, HTRIE_NOT_FOUND if there was no such key,
 * HTRIE_EBUSY, or HTRIE_EINVAL or HTRIE_ETOOBIG for a bad argument. It never fails for want of
 * memory.
 */
HTRIE_API htrie_status htrie_ordered_remove_prefix(htrie_ordered *map, const void *prefix,
                                                   size_t len, size_t *removed);

/**
 * Remove every key in a range.
 *
 * The range is from `low` up to but not including `high`; a NULL `high` with a length of 0 is no
 * bound. Keys and values are released, and `*removed`, if `removed` is not NULL, is how many. The
 * bounds may point into keys that go. Returns HTRIE_OK, HTRIE_NOT_FOUND if there was no such key,
 * HTRIE_EBUSY, or HTRIE_EINVAL or HTRIE_ETOOBIG for a bad argument. It never fails for want of
 * memory.
 */
HTRIE_API htrie_status htrie_ordered_remove_range(htrie_ordered *map, const void *low,
                                                  size_t low_len, const void *high, size_t high_len,
                                                  size_t *removed);

/**
 * Remove every entry of an ordered map that passes a test.
 *
 * Entries are tested in ascending order, and keys and values are released. `test` may read the map,
 * but not change it. `*removed`, if `removed` is not NULL, is how many went. Returns HTRIE_OK,
 * HTRIE_NOT_FOUND if none did, HTRIE_EINVAL or HTRIE_EBUSY.
 */
HTRIE_API htrie_status htrie_ordered_remove_if(htrie_ordered *map, htrie_test_fn test, void *ctx,
                                               size_t *removed);

/**
 * Insert a key into an ordered map, and hand the old value back.
 *
 * If the key is there already, its value is replaced, and the old one is not released. It is copied
 * to `old`: a `void **` by default, or room for `value_size` bytes. If `old` is NULL, the old value
 * is dropped and still not released; use htrie_ordered_set to release it.
 *
 * Returns HTRIE_OK for a new key, which leaves `old` alone, HTRIE_EXISTS if it replaced a value, or
 * an error.
 */
HTRIE_API htrie_status htrie_ordered_exchange(htrie_ordered *map, const void *key, size_t len,
                                              const void *value, void *old);

/**
 * Look up many keys in an ordered map, overlapping their cache misses.
 *
 * It looks up `n` keys, and sets `values[i]` to what htrie_ordered_get would return for `keys[i]`:
 * the value, or NULL. `values` may be NULL, and so may `lens` if the map has a `key_size`.
 *
 * Returns how many of the keys it found.
 */
HTRIE_API size_t htrie_ordered_get_many(const htrie_ordered *map, size_t n,
                                        const void *const keys[], const size_t lens[],
                                        void *values[]);

/* ---- Getting the key back ---- */

/**
 * Get an entry of an ordered map with its stored key: by key, or at either end.
 *
 * htrie_ordered_first gives the lowest key, and htrie_ordered_last the highest. Each returns
 * whether there is such an entry. `*entry`, if `entry` is not NULL, becomes that entry, or zeros.
 */
HTRIE_API bool htrie_ordered_find_entry(const htrie_ordered *map, const void *key, size_t len,
                                        htrie_entry *entry);
HTRIE_API bool htrie_ordered_first(const htrie_ordered *map, htrie_entry *entry);
HTRIE_API bool htrie_ordered_last(const htrie_ordered *map, htrie_entry *entry);

/**
 * Remove the lowest or the highest key of an ordered map, and hand back its key and value.
 *
 * The value is copied to `slot`: a `void **` by default, or room for `value_size` bytes. With
 * HTRIE_BORROW_KEYS, `key` is a `const void **`, and gets the borrowed pointer. Otherwise it is
 * room for the key: `key_size` bytes, or else `*len` bytes, which must hold a NUL too. `*len`
 * becomes the key's length, without the NUL; `len` may be NULL unless it says how much room there
 * is.
 *
 * What is handed back is the caller's, and is not released. If `key` is NULL the key is released,
 * and if `slot` is NULL the value is. In this they differ from htrie_ordered_take, which never
 * releases a value.
 *
 * They return HTRIE_OK, HTRIE_NOT_FOUND for an empty map, HTRIE_EINVAL, HTRIE_EBUSY, or
 * HTRIE_ETOOBIG if the key does not fit. After HTRIE_ETOOBIG nothing is removed and `*len` is the
 * key's length: call again with room for `*len + 1` bytes, and with `*len` set to that size.
 */
HTRIE_API htrie_status htrie_ordered_pop_first(htrie_ordered *map, void *key, size_t *len,
                                               void *slot);
HTRIE_API htrie_status htrie_ordered_pop_last(htrie_ordered *map, void *key, size_t *len,
                                              void *slot);

/**
 * Get the key of a value stored in an ordered map, or remove its entry.
 *
 * `slot` is the address that htrie_ordered_upsert gives for an entry that is still in the map, and
 * in a packed map has not moved. With `value_size`, and in a set, lookups and walks give that
 * address too. A set of borrowed keys has no slots.
 *
 * htrie_ordered_key_of gives the key of that entry. htrie_ordered_remove_slot removes the entry,
 * and releases its key and value.
 *
 * htrie_ordered_key_of returns the stored key and sets `*len`, if `len` is not NULL.
 * htrie_ordered_remove_slot returns HTRIE_OK, HTRIE_EBUSY, or HTRIE_NOT_FOUND if the slot belongs
 * to another map that was made with the same options. For a NULL `map` or `slot`, or a set of
 * borrowed keys, the first gives NULL and 0, and the second HTRIE_EINVAL.
 */
HTRIE_API const void *htrie_ordered_key_of(const htrie_ordered *map, const void *slot, size_t *len);
HTRIE_API htrie_status htrie_ordered_remove_slot(htrie_ordered *map, const void *slot);

/* ---- Walking ---- */

/**
 * Visit entries in ascending order.
 *
 * htrie_ordered_walk visits all of them, htrie_ordered_walk_prefix those that start with `prefix`,
 * and htrie_ordered_walk_range those from `low` up to but not including `high`. A NULL `high` with
 * a length of 0 is no bound, not the empty key. Bounds and prefixes must stay as they are until the
 * walk returns.
 *
 * They need no memory. The visitor may insert and remove. No entry that stays is missed or
 * repeated; one that it inserts may or may not be visited. There is one limit: if it removes
 * several entries while on a key of more than 256 bytes, the removals stand, but the walk may end
 * there with HTRIE_EBUSY. Iterators have no such limit.
 *
 * They return 0, or the first other result of `visit`, or HTRIE_EINVAL or HTRIE_ETOOBIG for a bad
 * argument, or HTRIE_EBUSY if the visitor's removals made the walk lose its place.
 */
HTRIE_API int htrie_ordered_walk(const htrie_ordered *map, htrie_walk_fn visit, void *ctx);
HTRIE_API int htrie_ordered_walk_prefix(const htrie_ordered *map, const void *prefix, size_t len,
                                        htrie_walk_fn visit, void *ctx);
HTRIE_API int htrie_ordered_walk_range(const htrie_ordered *map, const void *low, size_t low_len,
                                       const void *high, size_t high_len, htrie_walk_fn visit,
                                       void *ctx);

/**
 * Visit entries in descending order.
 *
 * htrie_ordered_walk_reverse visits all of them from the highest key down,
 * htrie_ordered_walk_prefix_reverse those that start with `prefix`, and
 * htrie_ordered_walk_range_reverse those below `high`, down to and including `low`. A NULL `high`
 * with a length of 0 is no bound. Bounds and prefixes must stay as they are until the walk returns.
 *
 * They need no memory. The visitor may insert and remove, and no entry that stays is missed or
 * repeated. If it removes several entries while on a key of more than 256 bytes, the removals
 * stand, but the walk may end there.
 *
 * They return 0, or the first other result of `visit`, or HTRIE_EINVAL or HTRIE_ETOOBIG for a bad
 * argument, or HTRIE_EBUSY if the visitor's removals made the walk lose its place.
 */
HTRIE_API int htrie_ordered_walk_reverse(const htrie_ordered *map, htrie_walk_fn visit, void *ctx);
HTRIE_API int htrie_ordered_walk_prefix_reverse(const htrie_ordered *map, const void *prefix,
                                                size_t len, htrie_walk_fn visit, void *ctx);
HTRIE_API int htrie_ordered_walk_range_reverse(const htrie_ordered *map, const void *low,
                                               size_t low_len, const void *high, size_t high_len,
                                               htrie_walk_fn visit, void *ctx);

/**
 * A place in an ordered map. It survives any change to the map, and carries on from its key. `key`
 * and `value` point into the entry, so they are good only until that is removed or, in a packed
 * map, moves.
 *
 * It may be copied, and both used on one thread. On a key of more than 256 bytes the two share one
 * copy of that key: if one moves on and the map then changes, moving the other gives HTRIE_EINVAL.
 */
typedef struct htrie_ordered_iter {
    const void *key; /* the current entry */
    size_t len;
    void *value;
    uint64_t opaque[48];
} htrie_ordered_iter;

/**
 * Start and finish an iterator over an ordered map.
 *
 * Move it with htrie_ordered_iter_next and its relatives:
 *
 *     htrie_ordered_iter it = htrie_ordered_iterate(map);
 *     while (htrie_ordered_iter_next(&it, NULL))
 *         puts(it.key);
 *     htrie_ordered_iter_finish(&it);
 *
 * An iterator keeps a copy of its key: inside itself up to 256 bytes, and beyond that in a buffer
 * that the map lends it. Finish it, before the map is destroyed, to hand that buffer back; an
 * unfinished iterator's is freed with the map. A finished iterator is as good as new. Lending may
 * call the allocator, from one reader's thread at a time.
 *
 * htrie_ordered_iterate returns an iterator that is on no entry: the next entry is the first, and
 * the previous is the last.
 */
HTRIE_API htrie_ordered_iter htrie_ordered_iterate(const htrie_ordered *map);
HTRIE_API void htrie_ordered_iter_finish(htrie_ordered_iter *iter);

/** Which entry a seek wants, relative to its key. */
typedef enum htrie_seek_mode {
    HTRIE_SEEK_GE = 0, /* the first at or after the key */
    HTRIE_SEEK_GT = 1, /* the first after it */
    HTRIE_SEEK_LE = 2, /* the last at or before it */
    HTRIE_SEEK_LT = 3  /* the last before it */
} htrie_seek_mode;

/**
 * Find the nearest entry of an ordered map at or beside a key, with no iterator.
 *
 * HTRIE_SEEK_GE gives the key's ceiling and HTRIE_SEEK_LE its floor. The key may have any length.
 * It needs no memory. Since 1.2.
 *
 * Returns whether there is such an entry, and false for a bad argument. `*entry`, if `entry` is not
 * NULL, becomes that entry, or zeros. It points into the map, so it is good until that entry is
 * removed, the map is compacted or, in a packed map, entries move.
 */
HTRIE_API bool htrie_ordered_seek(const htrie_ordered *map, const void *key, size_t len,
                                  htrie_seek_mode mode, htrie_entry *entry);

/**
 * Move an iterator over an ordered map.
 *
 * Each returns whether the iterator is now on an entry. `*status`, if `status` is not NULL,
 * becomes HTRIE_OK, HTRIE_NOT_FOUND if there is no such entry, or an error, which leaves the
 * iterator where it was. HTRIE_ENOMEM is possible only on reaching a key of more than 256 bytes,
 * so with shorter keys and sound arguments there is no need to ask.
 *
 * After HTRIE_NOT_FOUND, `key` is NULL and the iterator is off one end of the map. Moving on gives
 * HTRIE_NOT_FOUND again, and moving back gives the entry at that end.
 */
HTRIE_API bool htrie_ordered_iter_first(htrie_ordered_iter *iter, htrie_status *status);
HTRIE_API bool htrie_ordered_iter_last(htrie_ordered_iter *iter, htrie_status *status);
HTRIE_API bool htrie_ordered_iter_seek(htrie_ordered_iter *iter, const void *key, size_t len,
                                       htrie_seek_mode mode, htrie_status *status);
HTRIE_API bool htrie_ordered_iter_next(htrie_ordered_iter *iter, htrie_status *status);
HTRIE_API bool htrie_ordered_iter_prev(htrie_ordered_iter *iter, htrie_status *status);

/** Entries of an ordered map that follow one another in order, and lie evenly spaced in memory. */
typedef struct htrie_ordered_run {
    const void *keys; /* the first stored key */
    size_t len;       /* of each key */
    void *values;     /* the address of the first stored value (a `void **` by default), or NULL */
    size_t count;     /* of the entries */
    size_t stride;    /* the bytes from each key to the next, and value to value; never 0 */
} htrie_ordered_run;

/**
 * Move an iterator over a run of entries at once.
 *
 * `*run` becomes the next entry and any that lie beside it, and the iterator moves to the last of
 * them. A loop over them makes no calls, so this is the fastest way to read a packed map in order.
 * Entry i has its key at `(const char *)keys + i * stride`. Its value is stored at `(char *)values
 * + i * stride`, which by default holds a `void *`.
 *
 * A run has at least one entry, and in a map that is not packed usually no more. In a set, `values`
 * is NULL. The addresses last as those of any stored key or value do, so in a packed map insert,
 * remove or compact only between runs. Since 1.2.
 *
 * It returns, and sets `*status`, as htrie_ordered_iter_next does; a NULL `run` is HTRIE_EINVAL. If
 * it returns false, `*run` becomes zeros.
 */
HTRIE_API bool htrie_ordered_iter_next_run(htrie_ordered_iter *iter, htrie_ordered_run *run,
                                           htrie_status *status);

/* ---- Whole maps ---- */

/**
 * Copy an ordered map into fresh memory.
 *
 * The clone has the map's options and allocator. `copy`, if not NULL, runs on each value with
 * `ctx`. A map with `release` requires it, and one with `release_key` cannot be cloned. Returns
 * HTRIE_OK, HTRIE_ENOMEM (also if `copy` fails), HTRIE_EFULL or HTRIE_EINVAL; after an error `*out`
 * is NULL.
 */
HTRIE_API htrie_status htrie_ordered_clone(const htrie_ordered *map, htrie_copy_fn copy, void *ctx,
                                           htrie_ordered **out);

/**
 * Move the entries of an ordered map close together, and free the rest of its memory.
 *
 * It moves every entry, so all addresses of stored keys and values go stale. No key or value is
 * released. It takes time in proportion to the entries, and needs room for a second copy of them
 * meanwhile. Iterators carry on from their keys. To a walk whose visitor calls it, it counts as
 * removing several entries.
 *
 * Returns HTRIE_OK, HTRIE_ENOMEM, HTRIE_EBUSY, or HTRIE_EINVAL for a NULL map or one in which a
 * borrowed key has been changed to equal another. After an error nothing has moved.
 */
HTRIE_API htrie_status htrie_ordered_compact(htrie_ordered *map);

/**
 * Add the entries of one ordered map to another.
 *
 * For a key that only `other` holds, the value is copied, then passed to `copy` if that is not
 * NULL; a `map` with `release` requires it. For a key that both hold, `conflict` updates the map's
 * value in place, and answers for whatever it overwrites; if it is NULL, the map's value stays. A
 * map that borrows keys borrows them from `other`, which must then not be packed.
 *
 * It is all or nothing: `conflict` first runs when nothing can fail any more. Returns HTRIE_OK, an
 * error from adding a key (HTRIE_ENOMEM if `copy` fails), HTRIE_EBUSY from a callback that may not
 * change `map`, or HTRIE_EINVAL if the two are one map, store different kinds of value, or `map`
 * has `release_key`, lacks a `copy` that it requires, or would borrow from a packed map.
 */
HTRIE_API htrie_status htrie_ordered_merge(htrie_ordered *map, const htrie_ordered *other,
                                           htrie_conflict_fn conflict, htrie_copy_fn copy,
                                           void *ctx);

/**
 * Keep only the keys that another ordered map has, or lacks.
 *
 * htrie_ordered_intersect removes from `map` every key that is not in `other`, and
 * htrie_ordered_subtract every key that is. The keys and values that go are released. The values of
 * `other` play no part. They return HTRIE_OK, HTRIE_EINVAL or HTRIE_EBUSY.
 */
HTRIE_API htrie_status htrie_ordered_intersect(htrie_ordered *map, const htrie_ordered *other);
HTRIE_API htrie_status htrie_ordered_subtract(htrie_ordered *map, const htrie_ordered *other);

/**
 * Say whether two ordered maps hold the same keys and values.
 *
 * Pointers are compared as pointers, and inline values byte by byte.
 *
 * Returns true if they hold the same. It returns false if they differ, if either is NULL, or if
 * they store different kinds of value.
 */
HTRIE_API bool htrie_ordered_equal(const htrie_ordered *a, const htrie_ordered *b);

/* ---- Numbers as keys ---- */

/**
 * Turn an integer into a key that sorts as it does, and back.
 *
 * The key is the number in big-endian order, with the top bit flipped if the type is signed. It is
 * the same on every platform and in every release. `key` may have any alignment.
 *
 * The encoders return nothing, and write to `key`. The decoders return the number that `key` stands
 * for.
 */
HTRIE_API void htrie_encode_u32(uint32_t number, uint8_t key[4]);
HTRIE_API void htrie_encode_i32(int32_t number, uint8_t key[4]);
HTRIE_API void htrie_encode_u64(uint64_t number, uint8_t key[8]);
HTRIE_API void htrie_encode_i64(int64_t number, uint8_t key[8]);
HTRIE_API uint32_t htrie_decode_u32(const void *key);
HTRIE_API int32_t htrie_decode_i32(const void *key);
HTRIE_API uint64_t htrie_decode_u64(const void *key);
HTRIE_API int64_t htrie_decode_i64(const void *key);

/**
 * Turn a floating-point number into a key that sorts as it does, and back.
 *
 * The order is IEEE 754's total order, and no bit is lost. So -0 is a key of its own, just before
 * +0 (add 0.0 to a number to fold the two). NaNs sort after +infinity, or before -infinity if their
 * sign bit is set. On 32-bit x86, passing or returning a signalling NaN may make it quiet.
 *
 * The key is the number's bits in big-endian order: all inverted if the sign bit is set, otherwise
 * with that bit set. It is the same on every platform and in every release.
 *
 * The encoders return nothing, and write to `key`. The decoders return the number that `key` stands
 * for.
 */
HTRIE_API void htrie_encode_float(float number, uint8_t key[4]);
HTRIE_API void htrie_encode_double(double number, uint8_t key[8]);
HTRIE_API float htrie_decode_float(const void *key);
HTRIE_API double htrie_decode_double(const void *key);

/* ---- Looking inside ---- */

/**
 * Measure an ordered map, or write out its structure.
 *
 * Both visit every entry. A dump is printable ASCII, for people, and shows values if `print` is not
 * NULL. A hash index counts in the bytes, but is no part of the shape or the dump. They return
 * HTRIE_OK or HTRIE_EINVAL, and a dump that cannot be written gives HTRIE_EIO.
 */
HTRIE_API htrie_status htrie_ordered_stats(const htrie_ordered *map, htrie_statistics *stats);
HTRIE_API htrie_status htrie_ordered_dump(const htrie_ordered *map, FILE *out,
                                          htrie_dump_format format, htrie_print_fn print,
                                          void *ctx);

#ifdef __cplusplus
}
#endif

#endif
