/*
 * libhtrie: a lock-free hash map for many threads.
 * SPDX-License-Identifier: MIT
 *
 * The rules of <htrie.h> for keys, values and errors hold here.
 *
 * Any thread may make any call but destroy at any time, with no set-up. Each call on one key is
 * linearizable, and a thread that stops anywhere holds up no other. Storing a value publishes it:
 * whoever finds it sees what was written before it was stored. Calls are not async-signal-safe.
 *
 * The allocator and the callbacks are called from many threads at once. The map is as lock-free
 * as its allocator, which it asks for chunks and leaves, not for each entry, and to which it gives
 * memory back as it shrinks. Past the first four threads, a thread's first call, even a lookup or
 * enter, asks the allocator for about 128 bytes, and while threads are joining any call may ask for
 * a larger table of them. If it is refused, the call works all the same, more slowly, and the
 * thread's next call asks again.
 *
 * Callbacks may read and change the map, but must not destroy it, and the allocator must not call
 * it at all. None may leave by longjmp or an exception. A thread may be cancelled, or exit, inside
 * `release` or `release_key`, except during destroy, remove_if and clear. If it ends inside another
 * callback, or while it holds a guard, the map stays correct but reclaims nothing more.
 *
 * On Linux, writers use the membarrier system call, so that lookups need no fence. That call can
 * wait in the kernel. If you cannot have that, or a sandbox forbids the call or will after the map
 * is made, pass HTRIE_FENCED_READS; a map whose call starts to fail stays correct, but reclaims
 * nothing until it works again. When another thread holds back much garbage, a writer yields the
 * processor a bounded number of times, so that a preempted thread can finish its call. A removal
 * that finds no memory may sleep for the same reason, for about 15 ms in all.
 *
 * After fork, the child may use a map freely if no other thread was inside a call on it or held a
 * guard. Otherwise the child may still look up and change keys, but the map may never reclaim
 * memory there, its count may be off, and the child must not destroy it.
 *
 * Another thread may remove or replace an entry just after you find it. To follow a value that
 * `release` frees, or to read an inline value or a stored key, hold a guard from before the lookup
 * until you are done: see htrie_concurrent_enter. Never write to an inline value.
 *
 * A borrowed key may be read after its entry is removed or replaced, for as long as its value
 * could be: free it from that value's `release`, or after the map is destroyed. Only the latter
 * serves for a key that a set of the same value has replaced, since that releases nothing.
 *
 * `release_key` is the simpler way to free keys. A key passed to set, add, get_or_add, exchange or
 * fetch_add then becomes the map's, unless the call returns an error. The map releases a duplicate
 * before the call returns, and a stored key when no reader can still hold it. A copied key may move
 * when its value changes. Do not pass a stored key to these calls if another thread may replace or
 * remove its entry meanwhile: the map would take it a second time.
 *
 * Two 64-bit numbers, random for each map and never valid pointers, may mark removed entries.
 * Storing one as a pointer value gives HTRIE_EINVAL; the odds for any value are 1 in 2^61 at most.
 *
 * HTRIE_PACKED keeps keys and values in the trie's leaves, which makes a large map much faster. It
 * needs a `key_size` of 8, copied keys and pointer values, with no `equal` and no `release_key`. A
 * stored key may then move at any time, though a guard keeps the copy that you were given. Such a
 * map refuses 256 secret numbers as values, with odds of 1 in 2^54 at most, and one as a key. A
 * writer waits for another only if 254 others are in the middle of replacing the same leaf.
 */
#ifndef HTRIE_CONCURRENT_H
#define HTRIE_CONCURRENT_H

#include <htrie.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A map or set that threads share. */
typedef struct htrie_concurrent htrie_concurrent;

/**
 * Make an empty concurrent map.
 *
 * `options` may be NULL. htrie_concurrent_options_check says what is wrong with any that are
 * refused.
 *
 * Returns HTRIE_OK, HTRIE_ENOMEM, HTRIE_ETOOBIG for a `key_size` or `value_size` past its limit, or
 * HTRIE_EINVAL for other bad options or a NULL `out`; after an error `*out` is NULL.
 */
HTRIE_API htrie_status htrie_concurrent_create(const htrie_options *options,
                                               htrie_concurrent **out);

/**
 * Say why htrie_concurrent_create would refuse some options.
 *
 * Returns NULL if it would accept them. Otherwise it returns a static English sentence that starts
 * with the name of the field at fault and a colon.
 */
HTRIE_API const char *htrie_concurrent_options_check(const htrie_options *options);

/**
 * Release every key and value, and free a concurrent map.
 *
 * No other thread may be using the map or hold a guard on it. Changes that `release` attempts
 * meanwhile give HTRIE_EBUSY. NULL is ignored.
 */
HTRIE_API void htrie_concurrent_destroy(htrie_concurrent *map);

/**
 * Count the entries of a concurrent map.
 *
 * It adds up one counter for each thread. Returns the sum, which is exact when no change is under
 * way, and otherwise off by no more than the changes that overlap the call.
 */
HTRIE_API size_t htrie_concurrent_count(const htrie_concurrent *map);

/**
 * Look up a key in a concurrent map.
 *
 * htrie_concurrent_get returns the value, or NULL if the key is absent. htrie_concurrent_find
 * returns whether the key is there, and sets `*value`, if `value` is not NULL, to what get would
 * return. With `value_size` the value is the address of the stored bytes, and in a set that of the
 * stored key: hold a guard to use either.
 */
HTRIE_API void *htrie_concurrent_get(const htrie_concurrent *map, const void *key, size_t len);
HTRIE_API bool htrie_concurrent_find(const htrie_concurrent *map, const void *key, size_t len,
                                     void **value);

/**
 * Copy a value out of a concurrent map.
 *
 * The stored value is copied to `slot`: a `void **` by default, or room for `value_size` bytes.
 * This reads an inline value whole, with no guard. Returns whether the key is there; if not, or
 * in a set, `slot` is left alone.
 */
HTRIE_API bool htrie_concurrent_load(const htrie_concurrent *map, const void *key, size_t len,
                                     void *slot);

/**
 * Look up a key in a concurrent map, and get the stored key with its value.
 *
 * Returns whether the key is there. `*entry`, if `entry` is not NULL, becomes the entry, or zeros.
 * Hold a guard from before the call for as long as you use the stored key.
 */
HTRIE_API bool htrie_concurrent_find_entry(const htrie_concurrent *map, const void *key, size_t len,
                                           htrie_entry *entry);

/**
 * Look up many keys in a concurrent map, overlapping their cache misses.
 *
 * Sets `values[i]` as htrie_concurrent_get would, and returns how many keys it found. `values` may
 * be NULL, and so may `lens` if the map has a `key_size`. Each answer was true at some moment of
 * the call, but not all at the same one. Batches of 32 or more work best.
 */
HTRIE_API size_t htrie_concurrent_get_many(const htrie_concurrent *map, size_t n,
                                           const void *const keys[], const size_t lens[],
                                           void *values[]);

/**
 * Insert a key into a concurrent map.
 *
 * If the key is there already, htrie_concurrent_set replaces its value, and htrie_concurrent_add
 * keeps it and returns HTRIE_EXISTS. Otherwise they return HTRIE_OK or an error. A replaced value
 * is released later, when no reader can still hold it. Do not set a value that a lookup gave you,
 * which another thread may have replaced since: use htrie_concurrent_compare_swap.
 */
HTRIE_API htrie_status htrie_concurrent_set(htrie_concurrent *map, const void *key, size_t len,
                                            const void *value);
HTRIE_API htrie_status htrie_concurrent_add(htrie_concurrent *map, const void *key, size_t len,
                                            const void *value);

/**
 * Get the value of a key, inserting one if it is absent.
 *
 * Returns HTRIE_OK to one of the callers that race. The others get HTRIE_EXISTS, and their values
 * stay their own. For all of them `*winner`, if `winner` is not NULL, is the value in the map, as
 * a lookup would give it. After an error it is NULL.
 */
HTRIE_API htrie_status htrie_concurrent_get_or_add(htrie_concurrent *map, const void *key,
                                                   size_t len, const void *value, void **winner);

/**
 * Remove a key from a concurrent map.
 *
 * The key and value are released when no reader can still hold them. Returns HTRIE_OK or
 * HTRIE_NOT_FOUND. The map keeps room to note a few removals, so a full map can be emptied. The
 * result is HTRIE_ENOMEM only if the allocator refuses while that room is kept from reuse: by a
 * guard, by another thread that has stalled inside a call, or by a call whose callback is doing the
 * removing. Try again after it has left.
 */
HTRIE_API htrie_status htrie_concurrent_remove(htrie_concurrent *map, const void *key, size_t len);

/**
 * Remove a key from a concurrent map or replace its value, and hand the old value back.
 *
 * The old value is not released. It is copied to `slot` or `old`: a `void **` by default, or room
 * for `value_size` bytes. If that is NULL, the value is dropped and still not released. Of callers
 * that race, exactly one gets each value.
 *
 * The map no longer protects that value, and a thread that looked it up earlier may still be using
 * it, guard or no guard. Free it only if no other thread follows this key's values, or if they are
 * reference-counted in a way that allows for that. Otherwise use remove or set, with `release`.
 *
 * htrie_concurrent_take returns what htrie_concurrent_remove does, and releases the key as that
 * does. htrie_concurrent_exchange returns HTRIE_OK for a new key, which leaves `old` alone,
 * HTRIE_EXISTS, or an error.
 */
HTRIE_API htrie_status htrie_concurrent_take(htrie_concurrent *map, const void *key, size_t len,
                                             void *slot);
HTRIE_API htrie_status htrie_concurrent_exchange(htrie_concurrent *map, const void *key, size_t len,
                                                 const void *value, void *old);

/**
 * Remove every entry of a concurrent map, or each one that passes a test.
 *
 * Both walk the map and remove entries one by one, so other threads may see some gone and others
 * not, and keys that they insert meanwhile may stay. Keys and values are released as for remove.
 * An entry that passes `test` is removed only if its value has not been replaced since. `test` runs
 * under a guard, and may see an entry again if memory runs short.
 *
 * `*removed`, if `removed` is not NULL, is how many went. They return HTRIE_OK, HTRIE_EINVAL, or
 * HTRIE_ENOMEM as remove may, after which some entries may be gone. htrie_concurrent_remove_if
 * returns HTRIE_NOT_FOUND if it removed nothing.
 */
HTRIE_API htrie_status htrie_concurrent_clear(htrie_concurrent *map);
HTRIE_API htrie_status htrie_concurrent_remove_if(htrie_concurrent *map, htrie_test_fn test,
                                                  void *ctx, size_t *removed);

/**
 * Replace or remove a value only if it is the one expected.
 *
 * Pointers are compared as pointers, and inline values byte by byte. They return HTRIE_OK,
 * HTRIE_NOT_FOUND, HTRIE_EXISTS if the key has another value, HTRIE_ENOMEM, or HTRIE_EINVAL for a
 * set. Test for HTRIE_OK, not for an error: only then is there a change, and only then does the
 * map own `value` and, unless it has `release_key`, adopt a borrowed `key`. Hold a guard from the
 * lookup that gave you `expected`, so that its address cannot be freed and reused in between.
 */
HTRIE_API htrie_status htrie_concurrent_compare_swap(htrie_concurrent *map, const void *key,
                                                     size_t len, const void *expected,
                                                     const void *value);
HTRIE_API htrie_status htrie_concurrent_compare_remove(htrie_concurrent *map, const void *key,
                                                       size_t len, const void *expected);

/**
 * Add to a counter, starting it at zero if the key is absent.
 *
 * By default the counter is the stored pointer itself, read as an intptr_t; this is the fast form.
 * With a `value_size` of 8 it is an int64_t. It wraps around. `*previous`, if `previous` is not
 * NULL, is the count before. Returns HTRIE_OK for a new key, HTRIE_EXISTS, or an error:
 * HTRIE_EINVAL for a set, another `value_size`, or a map with `release`.
 */
HTRIE_API htrie_status htrie_concurrent_fetch_add(htrie_concurrent *map, const void *key,
                                                  size_t len, int64_t delta, int64_t *previous);

/**
 * Visit the entries of a concurrent map, beside any writers.
 *
 * A key that is present throughout is visited exactly once, with a value that it had during the
 * walk. Others may or may not be. The walk holds a guard, and the visitor may make any change.
 * Returns 0, or the first other result of `visit`; a NULL `map` or `visit` gives HTRIE_EINVAL.
 */
HTRIE_API int htrie_concurrent_walk(const htrie_concurrent *map, htrie_walk_fn visit, void *ctx);

/** A place in a concurrent map. It owns nothing, so it may be copied or abandoned. */
typedef struct htrie_concurrent_iter {
    const void *key; /* the current entry */
    size_t len;
    void *value;
    uint64_t opaque[12];
} htrie_concurrent_iter;

/**
 * Loop over the entries of a concurrent map, under a guard.
 *
 * htrie_concurrent_iterate gives an iterator that stands before the first entry.
 * htrie_concurrent_iter_next moves it on. It sees what a walk would, and the loop may make any
 * change. You must hold one guard from before the first call until after the last, even if no
 * other thread uses the map:
 *
 *     htrie_concurrent_guard guard = htrie_concurrent_enter(map);
 *     htrie_concurrent_iter it = htrie_concurrent_iterate(map);
 *     while (htrie_concurrent_iter_next(&it))
 *         greet(it.value);
 *     htrie_concurrent_leave(guard);
 *
 * htrie_concurrent_iter_next returns true on an entry, and false at the end.
 */
HTRIE_API htrie_concurrent_iter htrie_concurrent_iterate(const htrie_concurrent *map);
HTRIE_API bool htrie_concurrent_iter_next(htrie_concurrent_iter *iter);

/* ---- Guards ---- */

/** Proof of htrie_concurrent_enter, for htrie_concurrent_leave. */
typedef struct htrie_concurrent_guard {
    uintptr_t opaque[2];
} htrie_concurrent_guard;

/**
 * Keep what you find in a concurrent map alive.
 *
 * No key or value that the map gives this thread between enter and leave is released or reused
 * before leave. Neither call can fail, and neither waits, though enter may call the allocator once
 * five threads have used the map. Guards may nest. Leave each once, on the thread that entered it.
 *
 *     htrie_concurrent_guard guard = htrie_concurrent_enter(map);
 *     const struct user *user = htrie_concurrent_get(map, name, len);
 *     if (user != NULL)
 *         greet(user);
 *     htrie_concurrent_leave(guard);
 *
 * A guard stops no other thread, but while it is held nothing removed or replaced in this map
 * since it was entered is reclaimed. Keep guards short. Every other call holds one while it runs.
 *
 * htrie_concurrent_enter returns the guard to pass to htrie_concurrent_leave.
 */
HTRIE_API htrie_concurrent_guard htrie_concurrent_enter(const htrie_concurrent *map);
HTRIE_API void htrie_concurrent_leave(htrie_concurrent_guard guard);

/**
 * Release now what a concurrent map has dropped.
 *
 * It also gives unused memory back to the allocator. Writers release by themselves, after every 8
 * values that they drop; in a fast burst beside other running threads, after up to 512. Call it to
 * be prompt, or when writes stop. It does not wait for other threads' calls: what a guard protects,
 * or a writer is busy with, is left for later. NULL is ignored.
 */
HTRIE_API void htrie_concurrent_collect(htrie_concurrent *map);

/* ---- Looking inside ---- */

/**
 * Measure a concurrent map, or write out its structure.
 *
 * The arguments are those of htrie_stats and htrie_dump. Beside writers they see what a walk
 * would, and `bytes_held` leaves out the unused memory of writers that are at work.
 *
 * They return HTRIE_OK or HTRIE_EINVAL, and a dump that cannot be written gives HTRIE_EIO.
 */
HTRIE_API htrie_status htrie_concurrent_stats(const htrie_concurrent *map, htrie_statistics *stats);
HTRIE_API htrie_status htrie_concurrent_dump(const htrie_concurrent *map, FILE *out,
                                             htrie_dump_format format, htrie_print_fn print,
                                             void *ctx);

#ifdef __cplusplus
}
#endif

#endif
