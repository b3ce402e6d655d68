/* Making, emptying and freeing a map. */
#include "map/map.h"

#include "map/cursor.h"

_Static_assert(sizeof(htrie) <= 256, "the manual promises the size of an empty map");

htrie_status htrie_create(const htrie_options *options, htrie **out)
{
    if (out == NULL)
        return HTRIE_EINVAL;
    *out = NULL;
    struct settings settings;
    const htrie_status status = hti_settings_read(&settings, options, 0);
    if (status != HTRIE_OK)
        return status;
    htrie *const map = memory_alloc(&settings.allocator, sizeof *map);
    if (map == NULL)
        return HTRIE_ENOMEM;
    struct config *const config = &map->store.config;
    hti_config_init(config, &settings.options);
    layout_arrange(&config->layout, index_needs_word(config));
    map_init(map, &settings.allocator);
    *out = map;
    return HTRIE_OK;
}

/* `release` may read the map, and must not find values that are gone: it sees an empty one. */
static NEVER_INLINE void release_all(htrie *map)
{
    htrie old = {.index = map->index};
    old.store.config = map->store.config;
    old.store.pool = map->store.pool;
    index_init(&map->index);
    map->store.count = 0;
    map->store.changes++;

    hold(&map->store.holds);
    struct cursor cursor = cursor_start(&old, 0);
    for (const uint8_t *entry; (entry = cursor_next(&cursor)) != NULL;)
        config_release(&map->store.config, entry);
    unhold(&map->store.holds);
}

htrie_status htrie_clear(htrie *map)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    if (is_held(&map->store.holds))
        return HTRIE_EBUSY;
    if (map->store.config.release != NULL)
        release_all(map);
    index_init(&map->index);
    store_clear(&map->store);
    return HTRIE_OK;
}

void htrie_destroy(htrie *map)
{
    if (map == NULL)
        return;
    if (map->store.config.release != NULL)
        release_all(map);
    const htrie_allocator *const allocator = &map->store.pool.allocator;
    if (memory_is_linear(allocator))
        return;
    hti_pool_clear(&map->store.pool);
    memory_free(allocator, map, sizeof *map);
}

size_t htrie_count(const htrie *map)
{
    return map != NULL ? map->store.count : 0;
}
