/*
 * A build of libhtrie, as a table of its functions. The linked build and those named by --library
 * are all called through such a table, so that each pays the same for a call: one indirect jump,
 * as through the PLT.
 */
#ifndef BENCH_LIBRARY_H
#define BENCH_LIBRARY_H

#include "base.h"

#include <htrie.h>
#include <htrie/concurrent.h>
#include <htrie/ordered.h>
#include <htrie/persistent.h>

/* clang-format off */
/* What every release has, without the prefix "htrie_". */
#define LIBRARY_FUNCTIONS(X) \
    X(create) X(destroy) X(set) X(add) X(upsert) X(get) X(remove) X(walk) X(get_many) \
    X(iterate) X(iter_next) \
    X(upsert_many) X(count) X(set_u64) X(add_u64) X(upsert_u64) X(get_u64) X(remove_u64) \
    X(hash_siphash13) X(hash_siphash24) X(persistent_create) X(persistent_destroy) \
    X(persistent_set) X(persistent_get) X(persistent_remove) X(persistent_walk) \
    X(persistent_with) X(persistent_without) \
    X(persistent_diff) X(ordered_create) X(ordered_destroy) X(ordered_set) \
    X(ordered_get) X(ordered_find) X(ordered_remove) X(ordered_walk) X(ordered_walk_prefix) \
    X(ordered_iterate) X(ordered_iter_seek) X(ordered_iter_finish) X(concurrent_create) \
    X(concurrent_destroy) X(concurrent_set) X(concurrent_get) X(concurrent_load) \
    X(concurrent_remove) X(concurrent_walk) X(concurrent_collect)

/* What came after 1.0. Each is NULL in a build that lacks it. */
#define LIBRARY_MAP_FUNCTIONS(X) \
    X(set_u32) X(add_u32) X(upsert_u32) X(get_u32) X(remove_u32) X(reserve) X(compact) \
    X(move_slot_to_end) X(pop)
#define LIBRARY_ORDERED_FUNCTIONS(X) X(ordered_compact) X(ordered_pop_first) X(ordered_seek) \
    X(ordered_iter_next_run)
#define LIBRARY_NEWER_FUNCTIONS(X) \
    LIBRARY_MAP_FUNCTIONS(X) LIBRARY_ORDERED_FUNCTIONS(X) X(concurrent_get_many)
/* clang-format on */

struct library {
    const char *name; /* NULL for the linked one */

#define MEMBER(function) __typeof__(htrie_##function) *(function);
    LIBRARY_FUNCTIONS(MEMBER)
    LIBRARY_MAP_FUNCTIONS(MEMBER)
    LIBRARY_ORDERED_FUNCTIONS(MEMBER)
#undef MEMBER

    size_t (*concurrent_get_many)(const htrie_concurrent *map, size_t n, const void *const keys[],
                                  const size_t lens[], void *values[]);
};

const struct library *library_linked(void);

/* Keeps `name`. Fails, with the cause, unless `path` is a shared libhtrie. */
void library_load(const char *name, const char *path);

/* NULL if none of that name was loaded. */
const struct library *library_find(const char *name);

/* A library may know its ready hashes by their address, so it is given its own. */
htrie_hash_fn library_own_hash(const struct library *library, htrie_hash_fn hash);

#endif
