/*
 * The adapter for one kind of khash table. Before it come khash_base.h, and:
 *
 *     key_type, value_type
 *     key_type native(struct key)
 *     khint_t  hash(key_type)
 *     bool     equal(key_type, key_type)
 *     KHASH_COPIES                        if the keys are C strings that the table owns
 */

/* This expands to khash's own code. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wconversion"
KHASH_INIT(table, key_type, value_type, true, hash, equal)
#pragma GCC diagnostic pop

typedef struct {
    kh_table_t *table;
} map_type;

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    hasher = setup->hasher;
    map->table = kh_init(table);
    if (!map->table)
        out_of_memory();
}

BENCH_INLINE void map_destroy(map_type *map)
{
#ifdef KHASH_COPIES
    for (khint_t at = kh_begin(map->table); at != kh_end(map->table); at++)
        if (kh_exist(map->table, at))
            free((void *)kh_key(map->table, at));
#endif
    kh_destroy(table, map->table);
}

BENCH_INLINE khint_t put(map_type *map, struct key key, bool *inserted)
{
    int outcome;
    const khint_t at = kh_put(table, map->table, native(key), &outcome);
    if (outcome < 0)
        out_of_memory();
    *inserted = outcome > 0;
#ifdef KHASH_COPIES
    if (*inserted)
        kh_key(map->table, at) =
            memcpy(memory_alloc((struct memory){0}, key.len + 1, 1), key.bytes, key.len + 1);
#endif
    return at;
}

BENCH_INLINE void erase(map_type *map, khint_t at)
{
#ifdef KHASH_COPIES
    free((void *)kh_key(map->table, at));
#endif
    kh_del(table, map->table, at);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    bool inserted;
    const khint_t at = put(map, key, &inserted);
    kh_value(map->table, at) = (value_type)value;
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    const khint_t at = kh_get(table, map->table, native(key));
    return at == kh_end(map->table) ? 0 : kh_value(map->table, at);
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    const khint_t at = kh_get(table, map->table, native(key));
    if (at == kh_end(map->table))
        return false;
    erase(map, at);
    return true;
}

BENCH_INLINE uint64_t map_count(map_type *map, struct key key)
{
    bool inserted;
    const khint_t at = put(map, key, &inserted);
    return kh_value(map->table, at) = inserted ? 1 : kh_value(map->table, at) + 1;
}

BENCH_INLINE bool map_toggle(map_type *map, struct key key, uint64_t value)
{
    bool inserted;
    const khint_t at = put(map, key, &inserted);
    if (inserted)
        kh_value(map->table, at) = (value_type)value;
    else
        erase(map, at);
    return inserted;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    value_type value;
    kh_foreach_value(map->table, value, tally_add(tally, value));
}

#define MAP_REMOVES
#define MAP_COUNTS
#define MAP_WALK_ITERATES
#include "contenders/loops.inc"
