/*
 * An open-addressed table with double hashing, allocated once with at least twice as many slots as
 * there will be keys. It is the yardstick of the classics: about one cache miss an operation, but
 * only because it is told the future.
 */
#include "contenders/hasher.h"

struct slot {
    const char *key; /* NULL if free */
    size_t len;
    uint64_t value;
};

typedef struct {
    struct slot *slots;
    size_t mask;
    struct hasher hasher;
} map_type;

/* The slot that holds the key, or the free one where it belongs. */
BENCH_INLINE struct slot *slot_for(map_type *map, struct key key)
{
    const uint64_t hash = hash_key(&map->hasher, key);
    const size_t step = (size_t)(hash >> 32) | 1; /* odd, so it visits every slot */
    for (size_t at = (size_t)hash;; at += step) {
        struct slot *slot = &map->slots[at & map->mask];
        if (!slot->key || key_equals(key, slot->key, slot->len))
            return slot;
    }
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    struct slot *slot = slot_for(map, key);
    if (!slot->key)
        *slot = (struct slot){.key = key.bytes, .len = key.len};
    slot->value = value;
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    return slot_for(map, key)->value;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    for (size_t i = 0; i <= map->mask; i++)
        if (map->slots[i].key)
            tally_add(tally, map->slots[i].value);
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    size_t capacity = 2;
    while (capacity / 2 < setup->shape.distinct)
        capacity *= 2;
    const size_t size = capacity * sizeof(struct slot);
    map->slots = memset(arena_alloc(setup->memory.arena, size, _Alignof(struct slot)), 0, size);
    map->mask = capacity - 1;
    map->hasher = setup->hasher;
}

#define MAP_ON_ARENA
#include "contenders/loops.inc"

const char *bind_open_table(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    return NULL;
}
