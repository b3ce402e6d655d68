/* One tree of hash_tree.h. */
#include "classics/hash_tree.h"

typedef struct {
    struct tree *root;
    struct hasher hasher;
    struct arena *arena;
} map_type;

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    tree_set(&map->root, map->arena, key, hash_key(&map->hasher, key), value);
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    return tree_get(&map->root, key, hash_key(&map->hasher, key));
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    tree_walk(map->root, tally);
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    *map = (map_type){.hasher = setup->hasher, .arena = setup->memory.arena};
}

#define MAP_ON_ARENA
#include "contenders/loops.inc"

const char *bind_hash_tree(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    return NULL;
}
