/* Judy1, which is Judy's set of integers: a bitmap where they are dense. */
#include "contenders/contender.h"

#include <Judy.h>

typedef struct {
    Pvoid_t array;
} map_type;

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    (void)setup;
    map->array = NULL;
}

BENCH_INLINE void map_destroy(map_type *map)
{
    Judy1FreeArray(&map->array, PJE0);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    (void)value;
    if (Judy1Set(&map->array, (Word_t)key_number(key), PJE0) == JERR)
        out_of_memory();
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    return Judy1Test(map->array, (Word_t)key_number(key), PJE0) ? key_number(key) + 1 : 0;
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    const int removed = Judy1Unset(&map->array, (Word_t)key_number(key), PJE0);
    if (removed == JERR)
        out_of_memory();
    return removed;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    Word_t index = 0;
    for (int found = Judy1First(map->array, &index, PJE0); found;
         found = Judy1Next(map->array, &index, PJE0))
        tally_add(tally, (uint64_t)index + 1);
}

#define MAP_REMOVES
#define MAP_IN_ORDER
#include "contenders/loops.inc"

const char *bind_judy1(const struct setup *setup, struct loops *loops)
{
    if (setup->shape.kind != KEYS_U32_SET)
        return "it is a set of integers";
    bind_loops(loops);
    return NULL;
}
