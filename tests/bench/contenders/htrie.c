#include "contenders/libhtrie.h"

typedef struct {
    htrie *trie;
} map_type;

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    const htrie_options options = options_for(setup);
    check(htrie_create(&options, &map->trie));
}

BENCH_INLINE void map_destroy(map_type *map)
{
    htrie_destroy(map->trie);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    check(htrie_set(map->trie, key.bytes, key.len, as_pointer(value)));
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    return (uintptr_t)htrie_get(map->trie, key.bytes, key.len);
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    return htrie_remove(map->trie, key.bytes, key.len) == HTRIE_OK;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    htrie_walk(map->trie, tally_visit, tally);
}

BENCH_INLINE void map_get_many(map_type *map, size_t count, const void *const keys[],
                               const size_t lens[], void *values[])
{
    htrie_get_many(map->trie, count, keys, lens, values);
}

BENCH_INLINE void map_upsert_many(map_type *map, size_t count, const void *const keys[],
                                  const size_t lens[], void *slots[])
{
    size_t done;
    check(htrie_upsert_many(map->trie, count, keys, lens, slots, &done));
}

#define MAP_REMOVES
#define MAP_BATCHES
#include "contenders/loops.inc"

const char *bind_htrie(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    return NULL;
}
