/* Making, counting and freeing a concurrent map. */
#include "concurrent/cursor.h"
#include "concurrent/writer.h"

htrie_status htrie_concurrent_create(const htrie_options *options, htrie_concurrent **out)
{
    if (out == NULL)
        return HTRIE_EINVAL;
    *out = NULL;
    struct settings settings;
    const htrie_status status = hti_settings_read(&settings, options, HTRIE_FENCED_READS);
    if (status != HTRIE_OK)
        return status;
    uint8_t *const memory = memory_alloc(&settings.allocator, MAP_ALLOCATION);
    if (memory == NULL)
        return HTRIE_ENOMEM;
    htrie_concurrent *const map = (void *)(memory + padding_at(memory, CACHE_LINE));
    memset(map, 0, sizeof *map);
    map->memory = memory;
    map->workspaces.allocator = settings.allocator;
    hti_readers_init(&map->readers, (settings.options.flags & HTRIE_FENCED_READS) != 0);

    struct layout *const layout = &map->config.layout;
    hti_config_init(&map->config, &settings.options);
    map->in_place = layout->value_form == VALUE_POINTER && layout->key_form != KEY_BORROWED &&
                    settings.options.equal == NULL;
    if (map->in_place) {
        layout->value_size = sizeof(uint64_t);
        /* With these top bits it is no pointer, and no number near zero. */
        map->dead = hti_fresh_secret() >> 3 << 1 | UINT64_C(1) << 63;
        map->route = (uint8_t)config_route(&map->config);
        map->set_route = map->config.release == NULL ? map->route : ROUTE_GENERAL;
    }
    layout_arrange(layout, true);
    *out = map;
    return HTRIE_OK;
}

static int release_value(const void *key, size_t len, void *value, void *ctx)
{
    (void)key, (void)len;
    const struct config *const config = ctx;
    config->release(value, config->hasher.ctx);
    return 0;
}

void htrie_concurrent_destroy(htrie_concurrent *map)
{
    if (map == NULL)
        return;
    if (map->config.release != NULL) {
        /* `release` may read the map, and must not find values that are gone. */
        map->closing = true;
        const link_t root = atomic_exchange(&map->root, 0);
        for (struct workspace *at = atomic_load(&map->workspaces.all); at != NULL; at = at->next)
            hti_limbo_drain((struct writer){map, at});
        hti_trie_walk(map, root, release_value, &map->config);
    }
    hti_workspaces_destroy(&map->workspaces);
    hti_readers_destroy(&map->readers, &map->workspaces.allocator);
    memory_free(&map->workspaces.allocator, map->memory, MAP_ALLOCATION);
}

size_t htrie_concurrent_count(const htrie_concurrent *map)
{
    if (map == NULL || map->closing)
        return 0;
    size_t count = 0;
    for (const struct workspace *at = atomic_load(&map->workspaces.all); at != NULL; at = at->next)
        count += atomic_load_explicit(&at->added, memory_order_relaxed);
    /* A removal may be counted before the insertion that it undoes. */
    return count <= SIZE_MAX / 2 ? count : 0;
}
