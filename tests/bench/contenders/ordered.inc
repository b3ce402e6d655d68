/*
 * The adapter of htrie_ordered. Integers are stored as their low NUMBER_BYTES, big-endian, and have
 * pointer values unless the workload is a set.
 */
#include "contenders/libhtrie.h"

typedef struct {
    htrie_ordered *tree;
    bool is_set;
} map_type;

BENCH_INLINE bool is_set(const map_type *map)
{
    return NUMBER_BYTES == sizeof(uint32_t) && map->is_set;
}

static htrie_options ordered_options(const struct setup *setup)
{
    htrie_options options = options_for(setup);
    if (setup->shape.kind != KEYS_BYTES)
        options.key_size = NUMBER_BYTES;
    if (setup->shape.kind == KEYS_U32_SET)
        options.flags |= HTRIE_NO_VALUES;
    if (options.flags & HTRIE_PACKED)
        options.flags ^= HTRIE_PACKED | HTRIE_ORDERED_PACKED;
    return options;
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    use_library(setup);
    map->is_set = setup->shape.kind == KEYS_U32_SET;
    const htrie_options options = ordered_options(setup);
    check(library->ordered_create(&options, &map->tree));
}

BENCH_INLINE void map_destroy(map_type *map)
{
    library->ordered_destroy(map->tree);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    uint64_t buffer;
    const void *stored = is_set(map) ? NULL : as_pointer(value);
    key = key_sortable(key, NUMBER_BYTES, &buffer);
    check(library->ordered_set(map->tree, key.bytes, key.len, stored));
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    uint64_t buffer;
    const struct key sortable = key_sortable(key, NUMBER_BYTES, &buffer);
    if (is_set(map))
        return library->ordered_find(map->tree, sortable.bytes, sortable.len, NULL)
                   ? key_number(key) + 1
                   : 0;
    return (uintptr_t)library->ordered_get(map->tree, sortable.bytes, sortable.len);
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    uint64_t buffer;
    key = key_sortable(key, NUMBER_BYTES, &buffer);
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
    check(library->ordered_walk(map->tree, is_set(map) ? tally_member : tally_visit, tally));
}

BENCH_INLINE void map_iterate(map_type *map, struct tally *tally)
{
    htrie_ordered_iter iter = library->ordered_iterate(map->tree);
    htrie_status status;
    for (htrie_ordered_run run; library->ordered_iter_next_run(&iter, &run, &status);) {
        const char *at = is_set(map) ? run.keys : run.values;
        for (size_t left = run.count; left != 0; left--, at += run.stride)
            tally_add(tally, is_set(map) ? value_of_member(at)
                                         : (uintptr_t)(*(void *const *)(const void *)at));
    }
    check(status);
    library->ordered_iter_finish(&iter);
}

/* For a build from before htrie_ordered_seek. */
static uint64_t seek_with_iterator(map_type *map, struct key key)
{
    htrie_ordered_iter iter = library->ordered_iterate(map->tree);
    htrie_status status;
    library->ordered_iter_seek(&iter, key.bytes, key.len, HTRIE_SEEK_GE, &status);
    check(status);
    uint64_t value = 0;
    if (status == HTRIE_OK)
        value = is_set(map) ? value_of_member(iter.key) : (uintptr_t)iter.value;
    library->ordered_iter_finish(&iter);
    return value;
}

BENCH_INLINE uint64_t map_seek(map_type *map, struct key key)
{
    uint64_t buffer;
    htrie_entry entry;
    key = key_sortable(key, NUMBER_BYTES, &buffer);
    if (!library->ordered_seek)
        return seek_with_iterator(map, key);
    if (!library->ordered_seek(map->tree, key.bytes, key.len, HTRIE_SEEK_GE, &entry))
        return 0;
    return is_set(map) ? value_of_member(entry.key) : (uintptr_t)entry.value;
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
#define MAP_ITERATES
#define MAP_IN_ORDER
#define MAP_SEEKS
#include "contenders/loops.inc"

static void compact(void *map)
{
    check(library->ordered_compact(((map_type *)map)->tree));
}

static const char *bind_tree(const struct setup *setup, struct loops *loops)
{
    if (setup->traits & PACKED) {
        const htrie_options options = ordered_options(setup);
        const char *why = options_obstacle(setup);
        if (!setup->library->ordered_seek)
            return "this libhtrie has no packed ordered map";
        if (why || htrie_ordered_options_check(&options))
            return why ? why : "the keys are too long to pack";
    }
    bind_loops(loops);
    loops->handle_size = 0;
    loops->compact = setup->library->ordered_compact ? compact : NULL;
    loops->iterate = setup->library->ordered_iter_next_run ? loops->iterate : NULL;
    loops->timers = setup->library->ordered_pop_first ? loops->timers : NULL;
    return NULL;
}
