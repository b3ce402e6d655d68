/* Making, counting and freeing a concurrent map. */
#include "concurrent/cursor.h"
#include "concurrent/writer.h"
#include "entry/options.h"

htrie_status htrie_concurrent_create(const htrie_options *options, htrie_concurrent **out)
{
    /* Room to move the handle up to a cache line, with its tail. */
    static const struct kind kind = {
        .flags = HTRIE_FENCED_READS, .size = MAP_ALLOCATION, .config_at = 0};
    const struct made made = hti_handle_make(&kind, options, out);
    if (out != NULL)
        *out = NULL;
    if (made.handle == NULL)
        return made.status;
    struct config config = *(struct config *)made.handle;
    uint8_t *const memory = made.handle;
    htrie_concurrent *const map = (void *)(memory + padding_at(memory, CACHE_LINE));
    memset(map, 0, sizeof *map);
    map->memory = memory;
    config.tail_at = distance_to(&map->config, memory + MAP_ALLOCATION);
    map->config = config;
    if (config_allocator(&map->config) != NULL)
        map->workspaces.allocator = *config_allocator(&map->config);
    hti_readers_init(&map->readers, (made.flags & HTRIE_FENCED_READS) != 0);

    struct layout *const layout = &map->config.layout;
    map->in_place = layout->value_form == VALUE_POINTER && layout->key_form != KEY_BORROWED &&
                    !config_has(&config, HAS_EQUAL);
    if (map->in_place) {
        layout->value_size = sizeof(uint64_t);
        /* With these top bits it is no pointer, and no number near zero. */
        map->dead = hti_fresh_secret() >> 3 << 1 | UINT64_C(1) << 63;
        map->route = (uint8_t)config_route(&map->config);
        map->set_route = !config_has(&config, HAS_RELEASE) ? map->route : ROUTE_GENERAL;
    }
    layout_arrange(layout, WORD_BYTES, REF_UNIT);
    *out = map;
    return HTRIE_OK;
}

static int release_value(const void *key, size_t len, void *value, void *ctx)
{
    (void)key, (void)len;
    const struct config *const config = ctx;
    config_release_value(config, value);
    return 0;
}

void htrie_concurrent_destroy(htrie_concurrent *map)
{
    if (map == NULL)
        return;
    if (config_has(&map->config, HAS_RELEASE)) {
        /* `release` may read the map, and must not find values that are gone. */
        map->closing = true;
        const link_t root = atomic_exchange(&map->root, 0);
        for (struct workspace *at = atomic_load(&map->workspaces.all); at != NULL; at = at->next)
            hti_limbo_drain((struct writer){map, at});
        hti_trie_walk(map, root, release_value, &map->config);
    }
    hti_workspaces_destroy(&map->workspaces);
    hti_readers_destroy(&map->readers, &map->workspaces.allocator);
    handle_free(map->memory, &map->config);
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

const struct config *hti_concurrent_config(const htrie_concurrent *map)
{
    return &map->config;
}
