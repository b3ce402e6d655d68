/*
 * Sixteen trees of hash_tree.h, picked by the low bits of the hash. One indexed load replaces the
 * first five or six levels: the first step from a tree towards a wide branch.
 */
#include "classics/hash_tree.h"

enum { TREES = 16 };

typedef struct {
    struct tree *roots[TREES];
    struct hasher hasher;
    struct arena *arena;
} map_type;

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    const uint64_t hash = hash_key(&map->hasher, key);
    tree_set(&map->roots[hash % TREES], map->arena, key, hash, value);
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    const uint64_t hash = hash_key(&map->hasher, key);
    return tree_get(&map->roots[hash % TREES], key, hash);
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    for (size_t i = 0; i < TREES; i++)
        tree_walk(map->roots[i], tally);
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    *map = (map_type){.hasher = setup->hasher, .arena = setup->memory.arena};
}

#define MAP_ON_ARENA
#include "contenders/loops.inc"

const char *bind_hash_forest(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    return NULL;
}
