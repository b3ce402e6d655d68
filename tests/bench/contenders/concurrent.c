#include "contenders/libhtrie.h"

#include <htrie/concurrent.h>

typedef struct {
    htrie_concurrent *trie;
} map_type;

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    const htrie_options options = options_for(setup);
    check(htrie_concurrent_create(&options, &map->trie));
}

BENCH_INLINE void map_destroy(map_type *map)
{
    htrie_concurrent_destroy(map->trie);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    check(htrie_concurrent_set(map->trie, key.bytes, key.len, as_pointer(value)));
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    return (uintptr_t)htrie_concurrent_get(map->trie, key.bytes, key.len);
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    const htrie_status status = htrie_concurrent_remove(map->trie, key.bytes, key.len);
    check(status);
    return status == HTRIE_OK;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    htrie_concurrent_walk(map->trie, tally_visit, tally);
}

#define MAP_REMOVES
#include "contenders/loops.inc"

const char *bind_concurrent(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    return NULL;
}
