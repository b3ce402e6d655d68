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
 * as its allocator, which it asks for chunks, not for each entry; a thread's first call, even a
 * lookup, may ask it for a place among the readers, and does without if refused. Memory is reused
 * inside the map, and goes back to the allocator at destroy. Callbacks may change the map.
 *
 * On Linux, writers use the membarrier system call, so that lookups need no fence. If a sandbox
 * forbids that call, or will after the map is made, pass HTRIE_FENCED_READS; a map whose call
 * starts to fail stays correct, but reclaims nothing more.
 *
 * Another thread may remove or replace an entry just after you find it. To follow a value that
 * `release` frees, or to read an inline value or a stored key, hold a guard from before the lookup
 * until you are done: see htrie_concurrent_enter. Never write to an inline value.
 *
 * A borrowed key may be read after its entry is removed or replaced, for as long as its value
 * could be: free it from that value's `release`, or after the map is destroyed. Only the latter
 * serves for a key that a set of the same value has replaced, since that releases nothing.
 *
 * Two 64-bit numbers, random for each map and never valid pointers, may mark removed entries.
 * Storing one as a pointer value gives HTRIE_EINVAL; the odds for any value are 1 in 2^61 at most.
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
 * `options` may be NULL. Returns what htrie_create does.
 */
HTRIE_API htrie_status htrie_concurrent_create(const htrie_options *options,
                                               htrie_concurrent **out);

/**
 * Release every value and free a concurrent map.
 *
 * No other thread may be using the map or hold a guard on it. Changes that `release` attempts
 * meanwhile give HTRIE_EBUSY. NULL is ignored.
 */
HTRIE_API void htrie_concurrent_destroy(htrie_concurrent *map);

/**
 * Count the entries of a concurrent map.
 *
 * It adds up one counter for each writer. The result is exact when no change is under way, and
 * otherwise off by no more than the changes that overlap the call.
 */
HTRIE_API size_t htrie_concurrent_count(const htrie_concurrent *map);

/**
 * Look up a key in a concurrent map.
 *
 * They behave as htrie_get and htrie_find.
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
 * Insert a key into a concurrent map.
 *
 * They behave as htrie_set and htrie_add, except that a replaced value is released later, when no
 * reader can still hold it. Do not set a value that a lookup gave you, which another thread may
 * have replaced since: use htrie_concurrent_compare_swap.
 */
HTRIE_API htrie_status htrie_concurrent_set(htrie_concurrent *map, const void *key, size_t len,
                                            const void *value);
HTRIE_API htrie_status htrie_concurrent_add(htrie_concurrent *map, const void *key, size_t len,
                                            const void *value);

/**
 * Get the value of a key, inserting one if it is absent.
 *
 * Of callers that race, one gets HTRIE_OK. The others get HTRIE_EXISTS, and their values stay
 * their own. For all of them `*winner`, if `winner` is not NULL, is the value in the map, as a
 * lookup would give it. After an error it is NULL.
 */
HTRIE_API htrie_status htrie_concurrent_get_or_add(htrie_concurrent *map, const void *key,
                                                   size_t len, const void *value, void **winner);

/**
 * Remove a key from a concurrent map.
 *
 * The value is released when no reader can still hold it. Returns HTRIE_OK, HTRIE_NOT_FOUND, or
 * HTRIE_ENOMEM if there was no memory to note that.
 */
HTRIE_API htrie_status htrie_concurrent_remove(htrie_concurrent *map, const void *key, size_t len);

/**
 * Replace or remove a value only if it is the one expected.
 *
 * Pointers are compared as pointers, and inline values byte by byte. They return HTRIE_OK,
 * HTRIE_NOT_FOUND, HTRIE_EXISTS if the key has another value, HTRIE_ENOMEM, or HTRIE_EINVAL for a
 * set. Test for HTRIE_OK, not for an error: only then is there a change, and only then does the
 * map own `value` and adopt a borrowed `key`. Hold a guard from the lookup that gave you
 * `expected`, so that its address cannot be freed and reused in between.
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
 * Returns what htrie_walk does.
 */
HTRIE_API int htrie_concurrent_walk(const htrie_concurrent *map, htrie_walk_fn visit, void *ctx);

/* ---- Guards ---- */

/** Proof of htrie_concurrent_enter, for htrie_concurrent_leave. */
typedef struct htrie_concurrent_guard {
    uintptr_t opaque[2];
} htrie_concurrent_guard;

/**
 * Keep what you find in a concurrent map alive.
 *
 * No key or value that the map gives this thread between enter and leave is released or reused
 * before leave. Neither call can fail or wait, and guards may nest. Leave each guard once, on the
 * thread that entered it.
 *
 *     htrie_concurrent_guard guard = htrie_concurrent_enter(map);
 *     const struct user *user = htrie_concurrent_get(map, name, len);
 *     if (user != NULL)
 *         greet(user);
 *     htrie_concurrent_leave(guard);
 *
 * A guard stops no other thread, but while it is held nothing removed or replaced in this map
 * since it was entered is reclaimed. Keep guards short. Every other call holds one while it runs.
 */
HTRIE_API htrie_concurrent_guard htrie_concurrent_enter(const htrie_concurrent *map);
HTRIE_API void htrie_concurrent_leave(htrie_concurrent_guard guard);

/**
 * Release now what a concurrent map has dropped.
 *
 * Writers do this by themselves every few hundred removals. Call it to be prompt, as when values
 * hold scarce resources. It never waits: what a guard protects, or a writer is busy with, is left
 * for later. NULL is ignored.
 */
HTRIE_API void htrie_concurrent_collect(htrie_concurrent *map);

/* ---- Looking inside ---- */

/**
 * Measure a concurrent map, or write out its structure.
 *
 * They behave as htrie_stats and htrie_dump. Beside writers they see what a walk would.
 */
HTRIE_API htrie_status htrie_concurrent_stats(const htrie_concurrent *map, htrie_statistics *stats);
HTRIE_API htrie_status htrie_concurrent_dump(const htrie_concurrent *map, FILE *out,
                                             htrie_dump_format format, htrie_print_fn print,
                                             void *ctx);

#ifdef __cplusplus
}
#endif

#endif
