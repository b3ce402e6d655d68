/* JudySL for strings and JudyL for integers. */
#include "contenders/contender.h"

#include <Judy.h>

/* JudySL recurses for every word of a key when it walks or removes. */
enum { MAX_KEY = 65536 };

typedef struct {
    Pvoid_t array;
    bool numeric;
} map_type;

/* Where JudySL spells out the key that it stands on. */
static uint8_t cursor[MAX_KEY + 1];

BENCH_INLINE const uint8_t *text_of(struct key key)
{
    return (const uint8_t *)key.bytes;
}

BENCH_INLINE uint64_t value_at(PPvoid_t slot)
{
    return slot ? (uintptr_t)*slot : 0;
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    *map = (map_type){.numeric = setup->shape.kind != KEYS_BYTES};
}

BENCH_INLINE void map_destroy(map_type *map)
{
    if (map->numeric)
        JudyLFreeArray(&map->array, PJE0);
    else
        JudySLFreeArray(&map->array, PJE0);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    PPvoid_t slot = key.numeric ? JudyLIns(&map->array, (Word_t)key_number(key), PJE0)
                                : JudySLIns(&map->array, text_of(key), PJE0);
    if (slot == PPJERR)
        out_of_memory();
    *slot = (void *)(uintptr_t)value;
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    return value_at(key.numeric ? JudyLGet(map->array, (Word_t)key_number(key), PJE0)
                                : JudySLGet(map->array, text_of(key), PJE0));
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    const int removed = key.numeric ? JudyLDel(&map->array, (Word_t)key_number(key), PJE0)
                                    : JudySLDel(&map->array, text_of(key), PJE0);
    if (removed == JERR)
        out_of_memory();
    return removed;
}

BENCH_INLINE PPvoid_t first_from(map_type *map, struct key key)
{
    memcpy(cursor, key.bytes, key.len + 1);
    return JudySLFirst(map->array, cursor, PJE0);
}

BENCH_INLINE uint64_t map_seek(map_type *map, struct key key)
{
    if (!key.numeric)
        return value_at(first_from(map, key));
    Word_t index = (Word_t)key_number(key);
    return value_at(JudyLFirst(map->array, &index, PJE0));
}

BENCH_INLINE void map_prefix(map_type *map, struct key prefix, struct tally *tally)
{
    for (PPvoid_t slot = first_from(map, prefix);
         slot && strncmp((const char *)cursor, prefix.bytes, prefix.len) == 0;
         slot = JudySLNext(map->array, cursor, PJE0))
        tally_add(tally, value_at(slot));
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    if (map->numeric) {
        Word_t index = 0;
        for (PPvoid_t slot = JudyLFirst(map->array, &index, PJE0); slot;
             slot = JudyLNext(map->array, &index, PJE0))
            tally_add(tally, value_at(slot));
        return;
    }
    for (PPvoid_t slot = first_from(map, (struct key){"", 0, false}); slot;
         slot = JudySLNext(map->array, cursor, PJE0))
        tally_add(tally, value_at(slot));
}

BENCH_INLINE uint64_t map_pop_first(map_type *map)
{
    Word_t index = 0;
    const uint64_t value = value_at(JudyLFirst(map->array, &index, PJE0));
    if (JudyLDel(&map->array, index, PJE0) == JERR)
        out_of_memory();
    return value;
}

#define MAP_REMOVES
#define MAP_POPS
#define MAP_IN_ORDER
#define MAP_SEEKS
#include "contenders/loops.inc"

const char *bind_judy(const struct setup *setup, struct loops *loops)
{
    if (setup->shape.has_nul)
        return "JudySL's keys are C strings, and one of these holds a NUL";
    if (setup->shape.longest > MAX_KEY)
        return "a key is longer than 64 KiB";
    if (key_width(setup->shape.kind) > sizeof(Word_t))
        return "these integers do not fit in a word";
    bind_loops(loops);
    return NULL;
}
