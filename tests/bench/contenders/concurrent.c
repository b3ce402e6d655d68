#include "contenders/libhtrie.h"

typedef struct {
    htrie_concurrent *trie;
} map_type;

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    use_library(setup);
    const htrie_options options = options_for(setup);
    check(library->concurrent_create(&options, &map->trie));
}

BENCH_INLINE void map_destroy(map_type *map)
{
    library->concurrent_destroy(map->trie);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    check(library->concurrent_set(map->trie, key.bytes, key.len, as_pointer(value)));
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    return (uintptr_t)library->concurrent_get(map->trie, key.bytes, key.len);
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    const htrie_status status = library->concurrent_remove(map->trie, key.bytes, key.len);
    check(status);
    return status == HTRIE_OK;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    library->concurrent_walk(map->trie, tally_visit, tally);
}

BENCH_INLINE void map_get_many(map_type *map, size_t count, const void *const keys[],
                               const size_t lens[], void *values[])
{
    library->concurrent_get_many(map->trie, count, keys, lens, values);
}

#define MAP_REMOVES
#define MAP_GETS_MANY
#include "contenders/loops.inc"

static void collect(void *map)
{
    library->concurrent_collect(((map_type *)map)->trie);
}

static bool can_pack(const struct library *build)
{
    htrie_concurrent *trie;
    const htrie_status status = build->concurrent_create(
        HTRIE_OPTIONS(.flags = HTRIE_PACKED, .key_size = sizeof(uint64_t)), &trie);
    build->concurrent_destroy(trie);
    return status != HTRIE_EINVAL;
}

const char *bind_concurrent(const struct setup *setup, struct loops *loops)
{
    if ((setup->traits & PACKED) && setup->shape.kind == KEYS_BYTES)
        return "it packs only integers";
    if ((setup->traits & PACKED) && !can_pack(setup->library))
        return "this libhtrie's htrie_concurrent_create refuses HTRIE_PACKED";
    bind_loops(loops);
    loops->collect = collect;
    if (!setup->library->concurrent_get_many)
        loops->get_many = NULL;
    return NULL;
}
