/* Making, emptying and freeing a map. */
#include "map/map.h"

#include "entry/options.h"

_Static_assert(sizeof(htrie) <= 136 || !REF_IS_NARROW, "the manual gives the size of an empty map");

static enum route route_for(const struct config *config)
{
    if (likely(shape_suits((struct shape){.key_form = KEY_PREFIXED}, config)))
        return ROUTE_COUNTED;
#define RETURN_IF_IT_SUITS(name, define, fields, ...) \
    if (shape_suits(SHAPE(fields), config))           \
        return ROUTE_##name;
    EACH_ROUTE(RETURN_IF_IT_SUITS, )
    return ROUTE_NONE;
}

void hti_map_init(htrie *map)
{
    struct store *const store = &map->store;
    store_init(store);
    index_set_root(map, 0);
    store->route = store->change_route = (uint8_t)route_for(&store->config);
    if (config_has(&store->config, HAS_RELEASE_KEY) ||
        (pool_is_checked(&store->pool) && config_has(&store->config, IS_PACKED)))
        store->change_route = ROUTE_NONE;
    if (config_has(&store->config, IS_IN_ORDER))
        *map_order(map) = (struct order){0};
}

static const struct kind kind = {.flags = HTRIE_PACKED | HTRIE_INSERTION_ORDER,
                                 .size = sizeof(htrie),
                                 .config_at = offsetof(htrie, store.config),
                                 .order_size = sizeof(struct order)};

const char *htrie_options_check(const htrie_options *options)
{
    return hti_options_check(&kind, options);
}

htrie_status htrie_create(const htrie_options *options, htrie **out)
{
    const struct made made = hti_handle_make(&kind, options, out);
    htrie *const map = made.handle;
    if (map != NULL) {
        struct config *const config = &map->store.config;
        const size_t word = index_needs_word(&config->layout, config->traits) ? WORD_BYTES : 0;
        layout_arrange(&config->layout, word + (config_has(config, IS_IN_ORDER) ? LINKS_BYTES : 0),
                       config_has(config, IS_PACKED) ? 1 : REF_UNIT);
        hti_map_init(map);
    }
    if (out != NULL)
        *out = map;
    return made.status;
}

static void release_leaf(const htrie *map, const struct leaf *leaf)
{
    for (size_t at = 0; at <= leaf->mask; at++)
        for (uint32_t used = tags_used(group_tags(leaf, at)); used != 0; used &= used - 1)
            prefetch(index_entry(map, leaf, at, lowest_bit32(used)));
    for (size_t at = 0; at <= leaf->mask; at++)
        for (uint32_t used = tags_used(group_tags(leaf, at)); used != 0; used &= used - 1)
            config_release_entry(&map->store.config, index_entry(map, leaf, at, lowest_bit32(used)),
                                 RELEASES);
}

static void forget_all(htrie *map)
{
    index_set_root(map, 0);
    if (config_has(&map->store.config, IS_IN_ORDER))
        order_replace(map, 0, 0);
}

/* `release` may read the map, and must not find values that are gone: it sees an empty one. */
static NEVER_INLINE void release_all(htrie *map)
{
    const slot_t root = map->root;
    forget_all(map);
    store_count_none(&map->store);

    reentry_forbid(&map->store.guard);
    struct trail trail;
    for (uint64_t at = 0; root != 0 && at < POSITION_END; at = leaf_end(trail.leaf)) {
        hti_index_trail(root, at, &trail);
        assume(trail.leaf != NULL);
        for (const struct leaf *leaf = trail.leaf; leaf != NULL; leaf = leaf_next(leaf))
            release_leaf(map, leaf);
    }
    reentry_allow(&map->store.guard);
}

htrie_status htrie_clear(htrie *map)
{
    const htrie_status status = map_check_change(map);
    if (status != HTRIE_OK)
        return status;
    if (config_has(&map->store.config, RELEASES))
        release_all(map);
    forget_all(map);
    store_clear(&map->store);
    return HTRIE_OK;
}

void htrie_destroy(htrie *map)
{
    if (map == NULL)
        return;
    if (config_has(&map->store.config, RELEASES))
        release_all(map);
    if (memory_is_linear(config_allocator(&map->store.config)))
        return;
    hti_pool_clear(&map->store.pool);
    handle_free(map, &map->store.config);
}

size_t htrie_count(const htrie *map)
{
    return map != NULL ? map->store.count : 0;
}

const struct config *hti_map_config(const htrie *map)
{
    return &map->store.config;
}
