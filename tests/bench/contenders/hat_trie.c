#include "contenders/contender.h"

#include <hat-trie/hat-trie.h>

/* It stores a length in 15 bits. */
enum { MAX_KEY = 32767 };

typedef struct {
    hattrie_t *trie;
    size_t width;
} map_type;

/* A value lies straight after its key, at any alignment. */
BENCH_INLINE uint64_t value_at(const void *slot)
{
    value_t value = 0;
    if (slot)
        memcpy(&value, slot, sizeof value);
    return value;
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    *map = (map_type){hattrie_create(), key_width(setup->shape.kind)};
}

BENCH_INLINE void map_destroy(map_type *map)
{
    hattrie_free(map->trie);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    uint64_t buffer;
    key = key_sortable(key, map->width, &buffer);
    void *slot = hattrie_get(map->trie, key.bytes, key.len);
    memcpy(slot, &(value_t){(value_t)value}, sizeof(value_t));
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    uint64_t buffer;
    key = key_sortable(key, map->width, &buffer);
    return value_at(hattrie_tryget(map->trie, key.bytes, key.len));
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    uint64_t buffer;
    key = key_sortable(key, map->width, &buffer);
    return hattrie_del(map->trie, key.bytes, key.len) == 0;
}

static void iterate(const map_type *map, bool sorted, struct tally *tally)
{
    hattrie_iter_t *iter = hattrie_iter_begin(map->trie, sorted);
    for (; !hattrie_iter_finished(iter); hattrie_iter_next(iter))
        tally_add(tally, value_at(hattrie_iter_val(iter)));
    hattrie_iter_free(iter);
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    iterate(map, false, tally);
}

/* It sorts each bucket as it comes to it, so order costs extra. */
static void walk_sorted(void *map, struct tally *tally)
{
    iterate(map, true, tally);
}

#define MAP_REMOVES
#include "contenders/loops.inc"

const char *bind_hat_trie(const struct setup *setup, struct loops *loops)
{
    if (setup->shape.shortest == 0 || setup->shape.longest > MAX_KEY)
        return "its keys must have 1 to 32767 bytes";
    bind_loops(loops);
    loops->walk_in_order = walk_sorted;
    return NULL;
}
