/*
 * The adapter of htrie, called as its users would: integers go through the _u64 functions, with
 * pointer values. With MAP_NARROW they go through the _u32 ones, with inline values of 4 bytes.
 */
#include "contenders/libhtrie.h"

typedef struct {
    htrie *trie;
} map_type;

#ifdef MAP_NARROW
typedef uint32_t stored_type;

#define MAP_NUMERIC(job) true
#define CALL(verb, map, key, ...) \
    library->verb##_u32((map)->trie, (uint32_t)key_number(key), ##__VA_ARGS__)
#define ARGUMENT(value) (&(const uint32_t){(uint32_t)(value)})

BENCH_INLINE uint64_t map_value(const void *found)
{
    return found ? *(const uint32_t *)found : 0;
}
#else
typedef uintptr_t stored_type;

#define CALL(verb, map, key, ...)                                                     \
    ((key).numeric ? library->verb##_u64((map)->trie, key_number(key), ##__VA_ARGS__) \
                   : library->verb((map)->trie, (key).bytes, (key).len, ##__VA_ARGS__))
#define ARGUMENT(value) as_pointer(value)

BENCH_INLINE uint64_t map_value(const void *found)
{
    return (uintptr_t)found;
}
#endif

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    use_library(setup);
    htrie_options options = options_for(setup);
#ifdef MAP_NARROW
    options.key_size = options.value_size = sizeof(uint32_t);
#endif
    check(library->create(&options, &map->trie));
    if (setup->traits & RESERVES)
        check(library->reserve(map->trie, setup->shape.distinct));
}

BENCH_INLINE void map_destroy(map_type *map)
{
    library->destroy(map->trie);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    check(CALL(set, map, key, ARGUMENT(value)));
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    return map_value(CALL(get, map, key));
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    return CALL(remove, map, key) == HTRIE_OK;
}

BENCH_INLINE uint64_t map_count(map_type *map, struct key key)
{
    stored_type *count = CALL(upsert, map, key, NULL);
    if (!count)
        out_of_memory();
    return ++*count;
}

BENCH_INLINE bool map_toggle(map_type *map, struct key key, uint64_t value)
{
    const htrie_status status = CALL(add, map, key, ARGUMENT(value));
    check(status);
    return status == HTRIE_OK || !map_remove(map, key);
}

#ifndef MAP_NARROW
#define MAP_CACHES
BENCH_INLINE uint64_t map_use(map_type *map, struct key key, uint64_t value, size_t capacity)
{
    htrie_status status;
    stored_type *slot = CALL(upsert, map, key, &status);
    check(status);
    if (status == HTRIE_EXISTS) {
        library->move_slot_to_end(map->trie, slot);
        return *slot;
    }
    *slot = (stored_type)value;
    if (library->count(map->trie) > capacity)
        library->pop(map->trie, NULL, NULL, NULL);
    return value;
}
#endif

static int tally_value(const void *key, size_t len, void *value, void *tally)
{
    return tally_visit(key, len, as_pointer(map_value(value)), tally);
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    library->walk(map->trie, tally_value, tally);
}

BENCH_INLINE void map_iterate(map_type *map, struct tally *tally)
{
    for (htrie_iter it = library->iterate(map->trie); library->iter_next(&it);)
        tally_add(tally, map_value(it.value));
}

BENCH_INLINE void map_get_many(map_type *map, size_t count, const void *const keys[],
                               const size_t lens[], void *values[])
{
    library->get_many(map->trie, count, keys, lens, values);
}

BENCH_INLINE void map_upsert_many(map_type *map, size_t count, const void *const keys[],
                                  const size_t lens[], void *slots[])
{
    size_t done;
    check(library->upsert_many(map->trie, count, keys, lens, slots, &done));
}

#define MAP_REMOVES
#define MAP_COUNTS
#define MAP_ITERATES
#define MAP_GETS_MANY
#define MAP_UPSERTS_MANY
#include "contenders/loops.inc"

static void compact(void *map)
{
    check(library->compact(((map_type *)map)->trie));
}

static bool can_pack(const struct library *build)
{
    htrie *trie;
    const htrie_status status =
        build->create(HTRIE_OPTIONS(.flags = HTRIE_PACKED, .key_size = sizeof(uint64_t)), &trie);
    build->destroy(trie);
    return status != HTRIE_EINVAL;
}

static const char *bind_map(const struct setup *setup, struct loops *loops)
{
    const struct library *build = setup->library;
    if ((setup->traits & PACKED) && !can_pack(build))
        return "this libhtrie's htrie_create refuses HTRIE_PACKED";
    if ((setup->traits & RESERVES) && !build->reserve)
        return "this libhtrie has no htrie_reserve";
    if (setup->shape.kind == KEYS_U32 && !build->get_u32)
        return "this libhtrie has no _u32 functions";
    if ((setup->traits & IN_ORDER_OF_USE) && !build->move_slot_to_end)
        return "this libhtrie has no insertion order";
    bind_loops(loops);
    if (!(setup->traits & IN_ORDER_OF_USE))
        loops->cache = NULL;
    loops->compact = build->compact ? compact : NULL;
    return options_obstacle(setup);
}
