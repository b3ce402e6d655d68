#include "contenders/libhtrie.h"

typedef struct {
    htrie_ordered *tree;
    size_t width;
    bool is_set;
} map_type;

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    use_library(setup);
    map->width = key_width(setup->shape.kind);
    map->is_set = setup->shape.kind == KEYS_U32_SET;
    htrie_options options = options_for(setup);
    options.key_size = map->width;
    options.flags |= map->is_set ? HTRIE_NO_VALUES : 0;
    check(library->ordered_create(&options, &map->tree));
}

BENCH_INLINE void map_destroy(map_type *map)
{
    library->ordered_destroy(map->tree);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    uint64_t buffer;
    const void *stored = key.numeric && map->is_set ? NULL : as_pointer(value);
    key = key_sortable(key, map->width, &buffer);
    check(library->ordered_set(map->tree, key.bytes, key.len, stored));
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    uint64_t buffer;
    const struct key sortable = key_sortable(key, map->width, &buffer);
    if (key.numeric && map->is_set)
        return library->ordered_find(map->tree, sortable.bytes, sortable.len, NULL)
                   ? key_number(key) + 1
                   : 0;
    return (uintptr_t)library->ordered_get(map->tree, sortable.bytes, sortable.len);
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    uint64_t buffer;
    key = key_sortable(key, map->width, &buffer);
    return library->ordered_remove(map->tree, key.bytes, key.len) == HTRIE_OK;
}

BENCH_INLINE uint64_t value_of_member(const void *key)
{
    const uint8_t *bytes = key;
    return ((uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 |
            bytes[3]) +
           UINT64_C(1);
}

static int tally_member(const void *key, size_t len, void *value, void *tally)
{
    (void)len;
    (void)value;
    tally_add(tally, value_of_member(key));
    return 0;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    check(library->ordered_walk(map->tree, map->is_set ? tally_member : tally_visit, tally));
}

BENCH_INLINE uint64_t map_seek(map_type *map, struct key key)
{
    uint64_t buffer;
    key = key_sortable(key, map->width, &buffer);
    htrie_ordered_iter iter = library->ordered_iterate(map->tree);
    htrie_status status;
    library->ordered_iter_seek(&iter, key.bytes, key.len, HTRIE_SEEK_GE, &status);
    check(status);
    uint64_t value = 0;
    if (status == HTRIE_OK)
        value = map->is_set ? value_of_member(iter.key) : (uintptr_t)iter.value;
    library->ordered_iter_finish(&iter);
    return value;
}

BENCH_INLINE void map_prefix(map_type *map, struct key prefix, struct tally *tally)
{
    check(library->ordered_walk_prefix(map->tree, prefix.bytes, prefix.len, tally_visit, tally));
}

BENCH_INLINE uint64_t map_pop_first(map_type *map)
{
    uint64_t key;
    void *value = NULL;
    check(library->ordered_pop_first(map->tree, &key, NULL, &value));
    return (uintptr_t)value;
}

#define MAP_REMOVES
#define MAP_POPS
#define MAP_IN_ORDER
#define MAP_SEEKS
#include "contenders/loops.inc"

static void compact(void *map)
{
    check(library->ordered_compact(((map_type *)map)->tree));
}

const char *bind_ordered(const struct setup *setup, struct loops *loops)
{
    bind_loops(loops);
    loops->handle_size = 0;
    loops->compact = setup->library->ordered_compact ? compact : NULL;
    loops->timers = setup->library->ordered_pop_first ? loops->timers : NULL;
    return NULL;
}
