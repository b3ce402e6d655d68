#include "contenders/libhtrie.h"

typedef struct {
    htrie_persistent *version;
} map_type;

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    use_library(setup);
    const htrie_options options = options_for(setup);
    check(library->persistent_create(&options, &map->version));
}

BENCH_INLINE void map_destroy(map_type *map)
{
    library->persistent_destroy(map->version);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    check(library->persistent_set(map->version, key.bytes, key.len, as_pointer(value)));
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    return (uintptr_t)library->persistent_get(map->version, key.bytes, key.len);
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    const htrie_status status = library->persistent_remove(map->version, key.bytes, key.len);
    check(status);
    return status == HTRIE_OK;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    library->persistent_walk(map->version, tally_visit, tally);
}

static void with(const void *map, struct key key, uint64_t value, void *next)
{
    check(library->persistent_with(((const map_type *)map)->version, key.bytes, key.len,
                                   as_pointer(value), &((map_type *)next)->version));
}

static void without(const void *map, struct key key, void *next)
{
    check(library->persistent_without(((const map_type *)map)->version, key.bytes, key.len,
                                      &((map_type *)next)->version));
}

BENCH_INLINE void map_set_versioned(map_type *map, struct key key, uint64_t value)
{
    map_type old = *map;
    with(&old, key, value, map);
    map_destroy(&old);
}

static int count_change(htrie_change change, const void *key, size_t len, void *before, void *after,
                        void *count)
{
    (void)change;
    (void)key;
    (void)len;
    *(size_t *)count += before != after;
    return 0;
}

static size_t diff(const void *map, const void *version)
{
    size_t count = 0;
    check(library->persistent_diff(((const map_type *)map)->version,
                                   ((const map_type *)version)->version, count_change, &count));
    return count;
}

#define MAP_REMOVES
#define MAP_VERSIONS
#include "contenders/loops.inc"

const char *bind_persistent(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    loops->with = with;
    loops->without = without;
    loops->diff = diff;
    return NULL;
}
