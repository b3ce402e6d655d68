/*
 * libhtrie: a persistent hash map, whose versions share structure.
 * SPDX-License-Identifier: MIT
 *
 * The rules of <htrie.h> for keys, values, errors and callbacks hold here.
 *
 * A handle is a version. Versions that descend from one htrie_persistent_create are related: they
 * share options, nodes and one pool of memory. Destroy them in any order. What a version alone
 * held goes back to the pool, and whatever the pool has no use for goes back to the allocator.
 * `release_key` runs once for a key, when no version has it any more; an overwrite keeps the key.
 * `release` runs once for a value, when the last version that shares it drops it. Versions share
 * values only through fork and the combining calls: a value passed to set is a new one, even if
 * another version holds that pointer, unless it is the one that this key has already. A borrowed
 * key must last until no version has its entry.
 *
 * Different versions may be read, changed and destroyed on different threads at once. One version
 * may be read (forked too) by many threads while none changes it. Lookups and walks take no lock;
 * forks and changes of related versions take turns at a short one. So the allocator, `release` and
 * `release_key` may be called from any of those threads. Related versions never call the allocator
 * at once, but may call `hash`, `equal`, `release` and `release_key` at once.
 *
 * If a process forks while another thread is changing, forking or destroying a version, the child
 * may only read the related versions that were not being changed. Anything more may hang.
 *
 * The address of a key or inline value is good until the version that gave it is changed or
 * destroyed. Other versions may share those bytes: do not write to them.
 */
#ifndef HTRIE_PERSISTENT_H
#define HTRIE_PERSISTENT_H

#include <htrie.h>

#ifdef __cplusplus
extern "C" {
#endif

/** One version of a persistent map or set. */
typedef struct htrie_persistent htrie_persistent;

/**
 * Make an empty version, related to no other.
 *
 * `options` may be NULL. htrie_persistent_options_check says what is wrong with any that are
 * refused.
 *
 * Returns HTRIE_OK, HTRIE_ENOMEM, HTRIE_ETOOBIG for a `key_size` or `value_size` past its limit, or
 * HTRIE_EINVAL for other bad options or a NULL `out`; after an error `*out` is NULL.
 */
HTRIE_API htrie_status htrie_persistent_create(const htrie_options *options,
                                               htrie_persistent **out);

/**
 * Say why htrie_persistent_create would refuse some options.
 *
 * Returns NULL if it would accept them. Otherwise it returns a static English sentence that starts
 * with the name of the field at fault and a colon.
 */
HTRIE_API const char *htrie_persistent_options_check(const htrie_options *options);

/**
 * Make a new version with the same entries, in constant time.
 *
 * Returns HTRIE_OK, HTRIE_ENOMEM or HTRIE_EINVAL; after an error `*out` is NULL.
 */
HTRIE_API htrie_status htrie_persistent_fork(const htrie_persistent *map, htrie_persistent **out);

/**
 * Free a version, and release the keys and values that no other holds.
 *
 * NULL is ignored.
 */
HTRIE_API void htrie_persistent_destroy(htrie_persistent *map);

/**
 * Remove every entry from one version.
 *
 * Keys and values that no other version holds are released. If the version has no living relatives,
 * and neither `release` nor `release_key`, its entries are not visited, and its memory goes back to
 * the allocator at once.
 *
 * Returns HTRIE_OK, HTRIE_EINVAL or HTRIE_EBUSY.
 */
HTRIE_API htrie_status htrie_persistent_clear(htrie_persistent *map);

/**
 * Count the entries of a version.
 *
 * Returns their number, in constant time, or 0 for NULL.
 */
HTRIE_API size_t htrie_persistent_count(const htrie_persistent *map);

/**
 * Insert a key into one version.
 *
 * If the key is there already, htrie_persistent_set replaces its value, and htrie_persistent_add
 * changes nothing. Nodes that no other version shares are changed in place, so this is the fast way
 * to build a map.
 *
 * They return HTRIE_OK or an error, and htrie_persistent_add may also return HTRIE_EXISTS. Unless
 * the result is HTRIE_OK, the value is still the caller's.
 */
HTRIE_API htrie_status htrie_persistent_set(htrie_persistent *map, const void *key, size_t len,
                                            const void *value);
HTRIE_API htrie_status htrie_persistent_add(htrie_persistent *map, const void *key, size_t len,
                                            const void *value);

/**
 * Remove a key from one version.
 *
 * The stored key and its value are each released once no version holds them.
 *
 * Returns HTRIE_OK, HTRIE_NOT_FOUND, or HTRIE_ENOMEM if shared nodes could not be copied.
 */
HTRIE_API htrie_status htrie_persistent_remove(htrie_persistent *map, const void *key, size_t len);

/**
 * Make a new version that differs by one key.
 *
 * Each is a fork followed by a set or a remove; `map` stays as it is. Both return HTRIE_OK, even
 * if the key to remove was absent, or an error, after which `*out` is NULL.
 */
HTRIE_API htrie_status htrie_persistent_with(const htrie_persistent *map, const void *key,
                                             size_t len, const void *value, htrie_persistent **out);
HTRIE_API htrie_status htrie_persistent_without(const htrie_persistent *map, const void *key,
                                                size_t len, htrie_persistent **out);

/**
 * Look up a key in a version.
 *
 * With `value_size` the value is the address of the stored bytes, and in a set that of the stored
 * key.
 *
 * htrie_persistent_get returns the value, or NULL if the key is absent. htrie_persistent_find
 * returns whether the key is there and, unless `value` is NULL, sets `*value` to what
 * htrie_persistent_get would return.
 */
HTRIE_API void *htrie_persistent_get(const htrie_persistent *map, const void *key, size_t len);
HTRIE_API bool htrie_persistent_find(const htrie_persistent *map, const void *key, size_t len,
                                     void **value);

/**
 * Look up a key in a version, and get the stored key with its value.
 *
 * Returns whether the key is there. `*entry`, if `entry` is not NULL, becomes the entry, or zeros.
 */
HTRIE_API bool htrie_persistent_find_entry(const htrie_persistent *map, const void *key, size_t len,
                                           htrie_entry *entry);

/**
 * Look up many keys in a version, overlapping their cache misses.
 *
 * It looks up `n` keys, and sets `values[i]` to what htrie_persistent_get would return for
 * `keys[i]`: the value, or NULL. `values` may be NULL, and so may `lens` if the map has a
 * `key_size`.
 *
 * Returns how many of the keys it found.
 */
HTRIE_API size_t htrie_persistent_get_many(const htrie_persistent *map, size_t n,
                                           const void *const keys[], const size_t lens[],
                                           void *values[]);

/**
 * Works out a key's new value. `slot` is the address of the value to store (a `void **` by
 * default). It starts as a copy of the present value if the key `exists`, and otherwise as zero.
 * Other versions may share the present value: free nothing, and either leave the slot alone or
 * store a value that shares nothing with it.
 */
typedef void (*htrie_update_fn)(void *slot, bool exists, void *ctx);

/**
 * Change or insert a value in one version, through a callback.
 *
 * This takes the place of `upsert`, since a stored value may be shared. `update` runs at most once,
 * and may read the version but not change it. If it changes the slot, the old value is dropped as
 * by htrie_persistent_set. The stored key stays.
 *
 * Returns HTRIE_OK for a new key, HTRIE_EXISTS, or an error: HTRIE_EINVAL for a set. After
 * HTRIE_ENOMEM, a value that `update` has already stored goes to `release`.
 */
HTRIE_API htrie_status htrie_persistent_update(htrie_persistent *map, const void *key, size_t len,
                                               htrie_update_fn update, void *ctx);

/**
 * Replace or remove a value in one version, and hand the old value back.
 *
 * htrie_persistent_exchange inserts the key or replaces its value. htrie_persistent_take removes
 * the key, which is released once no version holds it.
 *
 * The old value is not released. It is copied to `old` or `slot`: a `void **` by default, or room
 * for `value_size` bytes. If that is NULL, the value is dropped and still not released; use
 * htrie_persistent_set or htrie_persistent_remove to release it.
 *
 * htrie_persistent_exchange returns HTRIE_OK for a new key, or HTRIE_EXISTS. htrie_persistent_take
 * returns HTRIE_OK or HTRIE_NOT_FOUND. Either may give an error: HTRIE_ENOMEM if shared nodes could
 * not be copied, or HTRIE_EBUSY if the map has `release` and another version still holds the value,
 * which therefore cannot become the caller's.
 */
HTRIE_API htrie_status htrie_persistent_exchange(htrie_persistent *map, const void *key, size_t len,
                                                 const void *value, void *old);
HTRIE_API htrie_status htrie_persistent_take(htrie_persistent *map, const void *key, size_t len,
                                             void *slot);

/**
 * Remove every entry of one version that passes a test.
 *
 * Keys and values are released once no version holds them. `test` may read the version, but not
 * change it. `*removed`, if `removed` is not NULL, is how many went. Returns HTRIE_OK,
 * HTRIE_NOT_FOUND if none did, HTRIE_EINVAL, HTRIE_EBUSY, or HTRIE_ENOMEM, after which none has
 * gone.
 */
HTRIE_API htrie_status htrie_persistent_remove_if(htrie_persistent *map, htrie_test_fn test,
                                                  void *ctx, size_t *removed);

/* ---- Walking ---- */

/**
 * Visit every entry of a version, in no particular order.
 *
 * The visitor may remove the entry that it is on, and replace any value. Other changes are safe
 * too, and no entry that stays is missed, but some may then be visited again. Returns 0, or the
 * first other result of `visit`; a NULL `map` or `visit` gives HTRIE_EINVAL.
 */
HTRIE_API int htrie_persistent_walk(const htrie_persistent *map, htrie_walk_fn visit, void *ctx);

/** A place in a version. It owns nothing, so it may be copied or abandoned. */
typedef struct htrie_persistent_iter {
    const void *key; /* the current entry */
    size_t len;
    void *value;
    uint64_t opaque[48];
} htrie_persistent_iter;

/**
 * Loop over the entries of a version.
 *
 * The loop may remove the entry that it is on, and replace any value. After other changes it misses
 * no entry that stays, but may visit some again.
 *
 * htrie_persistent_iterate returns an iterator that stands before the first entry.
 * htrie_persistent_iter_next moves it on, and returns false at the end.
 */
HTRIE_API htrie_persistent_iter htrie_persistent_iterate(const htrie_persistent *map);
HTRIE_API bool htrie_persistent_iter_next(htrie_persistent_iter *iter);

/* ---- Comparing and combining ---- */

/** How a key differs between two versions. */
typedef enum htrie_change {
    HTRIE_ADDED = 1,   /* only the second has it */
    HTRIE_REMOVED = 2, /* only the first has it */
    HTRIE_CHANGED = 3  /* the pointers, or the bytes of the inline values, differ */
} htrie_change;

/** Visits a difference. A value that one side lacks is NULL. A result other than 0 stops. */
typedef int (*htrie_diff_fn)(htrie_change change, const void *key, size_t len, void *before,
                             void *after, void *ctx);

/**
 * Visit each key in which two versions differ.
 *
 * For related versions the time is in proportion to the changes between them. Unrelated maps are
 * compared key by key, and must agree on which keys are equal.
 *
 * Returns 0, or the first other result of `visit`; HTRIE_EINVAL for a NULL argument, or if the
 * two store different kinds of value. A change to either from `visit` gives HTRIE_EBUSY.
 */
HTRIE_API int htrie_persistent_diff(const htrie_persistent *before, const htrie_persistent *after,
                                    htrie_diff_fn visit, void *ctx);

/**
 * Say whether two versions hold the same keys and values.
 *
 * Pointers are compared as pointers, and inline values byte by byte. Related versions skip what
 * they share. Unrelated ones must agree on which keys are equal.
 *
 * Returns true if they hold the same. It returns false if they differ, if either is NULL, or if
 * they store different kinds of value.
 */
HTRIE_API bool htrie_persistent_equal(const htrie_persistent *a, const htrie_persistent *b);

/**
 * Make a version with the keys of both of two.
 *
 * The result is related to `a`. If `b` is too, shared subtrees are skipped and values are shared.
 * If not, the two must agree on which keys are equal, and each value taken from `b` is passed to
 * `copy`, which may be NULL unless `a` has `release`; and `a` may not have `release_key`.
 *
 * Each key of the result is that of `a` or of `b`. A borrowed one must last as long as the result
 * has it, even where its value is a copy or a new one: the old value's `release` may not free it.
 *
 * `conflict` runs for each key that both hold, except an entry that both still share with a
 * common ancestor. It may leave the slot alone, store `theirs`, or store a new value for the
 * result to own; it must not free either original. If it is NULL, the value of `a` is kept.
 *
 * Returns HTRIE_OK, HTRIE_ENOMEM (also if `copy` fails), or HTRIE_EINVAL if the two store
 * different kinds of value or a key of `b` does not suit `a`; after an error `*out` is NULL.
 */
HTRIE_API htrie_status htrie_persistent_union(const htrie_persistent *a, const htrie_persistent *b,
                                              htrie_conflict_fn conflict, htrie_copy_fn copy,
                                              void *ctx, htrie_persistent **out);

/**
 * Make a version with the entries of one whose keys another has, or lacks.
 *
 * The intersection keeps the entries of `a` whose keys are in `b`, and the difference keeps the
 * rest. The result is related to `a`. The values of `b` play no part, so it may be a set. Shared
 * subtrees are skipped. They return HTRIE_OK, HTRIE_ENOMEM or HTRIE_EINVAL; after an error `*out`
 * is NULL.
 */
HTRIE_API htrie_status htrie_persistent_intersection(const htrie_persistent *a,
                                                     const htrie_persistent *b,
                                                     htrie_persistent **out);
HTRIE_API htrie_status htrie_persistent_difference(const htrie_persistent *a,
                                                   const htrie_persistent *b,
                                                   htrie_persistent **out);

/* ---- Looking inside ---- */

/**
 * Measure a version.
 *
 * It visits every entry. `bytes_held` and `bytes_used` cover all related versions together. Returns
 * HTRIE_OK or HTRIE_EINVAL.
 */
HTRIE_API htrie_status htrie_persistent_stats(const htrie_persistent *map, htrie_statistics *stats);

/**
 * Write out the structure of one version, or of several.
 *
 * A dump is printable ASCII, for people, and shows values if `print` is not NULL. Given `n`
 * versions, a node that several have at the same place is written once, so the DOT form shows what
 * they share. The versions are only read. They return HTRIE_OK, HTRIE_EINVAL, or HTRIE_EIO if `out`
 * cannot be written.
 */
HTRIE_API htrie_status htrie_persistent_dump(const htrie_persistent *map, FILE *out,
                                             htrie_dump_format format, htrie_print_fn print,
                                             void *ctx);
HTRIE_API htrie_status htrie_persistent_dump_many(size_t n, htrie_persistent *const maps[],
                                                  FILE *out, htrie_dump_format format,
                                                  htrie_print_fn print, void *ctx);

#ifdef __cplusplus
}
#endif

#endif
