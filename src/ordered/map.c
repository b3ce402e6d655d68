/* Making, copying, emptying and freeing an ordered map. */
#include "map/map.h"

#include "ordered/cursor.h"

static htrie_ordered *tree_make(const struct config *config, const htrie_allocator *allocator,
                                bool indexed)
{
    htrie_ordered *const map = memory_alloc(allocator, sizeof *map);
    if (map == NULL)
        return NULL;
    *map = (htrie_ordered){.indexed = indexed, .hashed.store.config = *config};
    pool_init(&map->nodes, allocator, POOL_BY_REF, CACHE_LINE);
    map_init(&map->hashed, allocator);
    loans_init(&map->loans);
    return map;
}

htrie_status htrie_ordered_create(const htrie_options *options, htrie_ordered **out)
{
    if (out == NULL)
        return HTRIE_EINVAL;
    *out = NULL;
    struct settings settings;
    const htrie_status status = hti_settings_read(&settings, options, HTRIE_HASH_INDEX);
    if (status != HTRIE_OK)
        return status;
    if (settings.options.equal != NULL)
        return HTRIE_EINVAL;
    const bool indexed = (settings.options.flags & HTRIE_HASH_INDEX) != 0;
    struct config config;
    hti_config_init(&config, &settings.options);
    layout_arrange(&config.layout, indexed && index_needs_word(&config));
    *out = tree_make(&config, &settings.allocator, indexed);
    return *out != NULL ? HTRIE_OK : HTRIE_ENOMEM;
}

static htrie_status copy_entries(htrie_ordered *to, const htrie_ordered *from, htrie_copy_fn copy,
                                 void *ctx)
{
    for (struct place at = hti_place_first(from, from->root); at.link != 0;
         at = place_next(from, at)) {
        const struct key key = place_key(from, at);
        const struct placed placed = hti_tree_place(to, key.bytes, key.len);
        if (placed.entry == NULL)
            return placed.status;
        if (placed.status == HTRIE_OK &&
            !hti_store_copy_value(tree_store(to), placed.entry, place_entry(from, at), copy, ctx)) {
            htrie_ordered_take(to, key.bytes, key.len, NULL);
            return HTRIE_ENOMEM;
        }
    }
    return HTRIE_OK;
}

htrie_status htrie_ordered_clone(const htrie_ordered *map, htrie_copy_fn copy, void *ctx,
                                 htrie_ordered **out)
{
    if (out == NULL)
        return HTRIE_EINVAL;
    *out = NULL;
    if (map == NULL || !configs_can_copy(&tree_store(map)->config, &tree_store(map)->config, copy))
        return HTRIE_EINVAL;
    htrie_ordered *const clone =
        tree_make(&tree_store(map)->config, &map->nodes.allocator, map->indexed);
    if (clone == NULL)
        return HTRIE_ENOMEM;
    hold(&tree_store(map)->holds);
    const htrie_status status = copy_entries(clone, map, copy, ctx);
    unhold(&tree_store(map)->holds);
    if (status == HTRIE_OK)
        *out = clone;
    else
        htrie_ordered_destroy(clone);
    return status;
}

/* `release` may read the map, and must not find values that are gone: it sees an empty one. */
static void tree_empty(htrie_ordered *map)
{
    struct store *const store = &map->hashed.store;
    const link_t root = map->root;
    map->root = 0;
    map->removals += store->count + 1;
    index_init(&map->hashed.index);
    store->count = 0;
    store->changes++;
    if (store->config.release != NULL)
        for (struct place at = hti_place_first(map, root); at.link != 0; at = place_next(map, at))
            hti_store_release(store, place_entry(map, at));
    store_clear(store);
    hti_pool_clear(&map->nodes);
}

htrie_status htrie_ordered_clear(htrie_ordered *map)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    if (is_held(&tree_store(map)->holds))
        return HTRIE_EBUSY;
    tree_empty(map);
    hti_loans_trim(&map->loans, &map->nodes.allocator);
    return HTRIE_OK;
}

void htrie_ordered_destroy(htrie_ordered *map)
{
    if (map == NULL)
        return;
    tree_empty(map);
    hti_loans_destroy(&map->loans, &map->nodes.allocator);
    memory_free(&map->nodes.allocator, map, sizeof *map);
}

size_t htrie_ordered_count(const htrie_ordered *map)
{
    return map != NULL ? tree_store(map)->count : 0;
}
