/* The adapter of HTRIE_DEFINE_PACKED_MAP, for keys and values of the type MAP_NUMBER. */
#include "contenders/by_name.h"

#include "contenders/libhtrie.h"

#include <htrie/typed.h>

HTRIE_DEFINE_PACKED_MAP(numbers, MAP_NUMBER, MAP_NUMBER)

typedef struct {
    numbers *typed;
} map_type;

#define MAP_NUMERIC(job) true

BENCH_INLINE numbers_key map_key(struct key key)
{
    return (numbers_key)key_number(key);
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    htrie_options options = options_for(setup);
    options.key_size = 0;
    check(numbers_create(&options, &map->typed));
}

BENCH_INLINE void map_destroy(map_type *map)
{
    numbers_destroy(map->typed);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    check(numbers_set(map->typed, map_key(key), (numbers_value)value));
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    const numbers_value *found = numbers_get(map->typed, map_key(key));
    return found ? *found : 0;
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    return numbers_remove(map->typed, map_key(key)) == HTRIE_OK;
}

BENCH_INLINE uint64_t map_count(map_type *map, struct key key)
{
    numbers_value *count = numbers_upsert(map->typed, map_key(key), NULL);
    if (!count)
        out_of_memory();
    return ++*count;
}

BENCH_INLINE bool map_toggle(map_type *map, struct key key, uint64_t value)
{
    const htrie_status status = numbers_add(map->typed, map_key(key), (numbers_value)value);
    check(status);
    return status == HTRIE_OK || !map_remove(map, key);
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    for (numbers_iter it = numbers_iterate(map->typed); numbers_iter_next(&it);)
        tally_add(tally, *it.value);
}

BENCH_INLINE void map_get_many(map_type *map, size_t count, const numbers_key keys[],
                               const size_t lens[], numbers_value *values[])
{
    (void)lens;
    numbers_get_many(map->typed, count, keys, values);
}

BENCH_INLINE void map_upsert_many(map_type *map, size_t count, const numbers_key keys[],
                                  const size_t lens[], numbers_value *slots[])
{
    (void)lens;
    check(numbers_upsert_many(map->typed, count, keys, slots, NULL));
}

#define MAP_REMOVES
#define MAP_COUNTS
#define MAP_WALK_ITERATES
#define MAP_GETS_MANY
#define MAP_UPSERTS_MANY
#include "contenders/loops.inc"

static void compact(void *map)
{
    check(numbers_compact(((map_type *)map)->typed));
}

static const char *bind_map(struct loops *loops)
{
    bind_loops(loops);
    loops->compact = compact;
    return NULL;
}
