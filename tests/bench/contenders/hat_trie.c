#include "contenders/contender.h"

#include <hat-trie/hat-trie.h>

/* It stores a length in 15 bits. */
enum { MAX_KEY = 32767 };

typedef struct {
    hattrie_t *trie;
    size_t width;
} map_type;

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
    *hattrie_get(map->trie, key.bytes, key.len) = (value_t)value;
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    uint64_t buffer;
    key = key_sortable(key, map->width, &buffer);
    const value_t *value = hattrie_tryget(map->trie, key.bytes, key.len);
    return value ? *value : 0;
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
        tally_add(tally, *hattrie_iter_val(iter));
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
