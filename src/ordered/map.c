/* Making, copying, emptying and freeing an ordered map. */
#include "entry/handle.h"
#include "ordered/cursor.h"
#include "ordered/leaf.h"

/* For a map whose config is set and arranged. `like` is the map that it copies, or else itself. */
static void tree_init(htrie_ordered *map, const htrie_ordered *like)
{
    struct store *const store = &map->hashed.store;
    const struct config *const config = &tree_store(like)->config;
    const bool packed = tree_is_packed(like);
    tree_set_root(map, 0);
    map->indexed = like->indexed;
    map->has_pairs = packed && layout_is_of_pairs(&config->layout);
    map->leaf_keys = (uint8_t)leaf_most_keys(like);
    map->removals = 0;
    map->last_removed = 0;
    if (map->indexed) {
        hti_map_init(&map->hashed);
    } else {
        store_init(store, checkers_watch(config_allocator(config)));
        store_start_pool(store, config);
    }
    if (packed) {
        store->pool.align = CACHE_LINE;
        map->evacuation = (struct evacuation){0};
    }
    pool_init(&map->nodes, pool_allocator(&store->pool), POOL_BY_REF, CACHE_LINE,
              store->is_checked);
    pools_pair(&map->nodes, &store->pool);
    key_buffers_init(&map->buffers);
}

static const struct handle_kind kind = {
    .allows = {.flags = HTRIE_HASH_INDEX | HTRIE_ORDERED_PACKED, .sorted = true},
    .size = sizeof(htrie_ordered),
    .config_at = offsetof(htrie_ordered, hashed.store.config)};

const char *htrie_ordered_options_check(const htrie_options *options)
{
    return hti_options_check(&kind.allows, options);
}

htrie_status htrie_ordered_create(const htrie_options *options, htrie_ordered **out)
{
    const struct made made = hti_handle_make(&kind, options, out);
    htrie_ordered *const map = made.handle;
    if (map != NULL) {
        map->indexed = (made.flags & HTRIE_HASH_INDEX) != 0;
        struct config *const config = &map->hashed.store.config;
        if ((made.flags & HTRIE_ORDERED_PACKED) != 0)
            config->traits |= IS_PACKED;
        const bool word = map->indexed && stores_digests(GENERIC_POLICY, config);
        layout_arrange(&config->layout, word ? WORD_BYTES : 0, tree_is_packed(map) ? 1 : REF_UNIT);
        tree_init(map, map);
    }
    if (out != NULL)
        *out = map;
    return made.status;
}

htrie_status htrie_ordered_clone(const htrie_ordered *map, htrie_copy_fn copy, void *ctx,
                                 htrie_ordered **out)
{
    if (out == NULL)
        return HTRIE_EINVAL;
    *out = NULL;
    if (map == NULL || !configs_can_copy(&tree_store(map)->config, &tree_store(map)->config, copy))
        return HTRIE_EINVAL;
    htrie_ordered *const clone = handle_copy(map, &tree_store(map)->config);
    if (clone == NULL)
        return HTRIE_ENOMEM;
    tree_init(clone, map);
    const htrie_status status = hti_tree_fill(clone, map, copy, ctx);
    if (status < 0) {
        htrie_ordered_destroy(clone);
        return status;
    }
    *out = clone;
    return HTRIE_OK;
}

/* For when all entries move or go: a walk cannot find its way on by a reference, and there is
 * nothing to evacuate. */
static void note_upheaval(htrie_ordered *map, size_t removals)
{
    if (tree_is_packed(map))
        map->evacuation = (struct evacuation){0};
    else
        map->removals += removals;
}

htrie_status htrie_ordered_compact(htrie_ordered *map)
{
    htrie_status status = store_check_any_change(store_of(map));
    if (status != HTRIE_OK)
        return status;
    struct store *const store = &map->hashed.store;
    struct {
        htrie_ordered map;
        uint8_t tail[MAX_TAIL];
    } room;
    htrie_ordered *const fresh = handle_copy_to(&room, map, &store->config);
    tree_init(fresh, map);
    store_start_compacting(&fresh->hashed.store, store);
    hti_pool_lend_spares(&fresh->nodes, &map->nodes);

    status = hti_tree_fill(fresh, map, NULL, NULL);
    /* A borrowed key that has been changed to equal another would lose its value. */
    if (status == HTRIE_OK && store_count(tree_store(fresh)) != store_count(store))
        status = HTRIE_EINVAL;
    if (status == HTRIE_OK) {
        note_upheaval(map, 2);
        if (map->indexed)
            hti_trie_set_root(&map->hashed, trie_root(&fresh->hashed));
        store_finish_compacting(store, &fresh->hashed.store);
        hti_key_buffers_trim(&map->buffers, tree_allocator(map));
    }
    hti_pool_settle(&store->pool, &fresh->hashed.store.pool, status == HTRIE_OK);
    hti_pool_settle(&map->nodes, &fresh->nodes, status == HTRIE_OK);
    tree_set_root(map, status == HTRIE_OK ? fresh->root : map->root);
    hti_key_buffers_destroy(&fresh->buffers, tree_allocator(map));
    return status;
}

/* `release` may read the map, and must not find values that are gone: it sees an empty one. */
static void tree_empty(htrie_ordered *map)
{
    struct store *const store = &map->hashed.store;
    const link_t root = map->root;
    tree_set_root(map, 0);
    note_upheaval(map, store_count(store) + 1);
    trie_drop_root(&map->hashed);
    store_count_none(store);
    if (config_has(&store->config, RELEASES))
        for (struct cursor at = hti_tree_first(map, root); at.link != 0; at = cursor_next(map, at))
            hti_store_release(store, cursor_entry(map, at), RELEASES);
    store_clear(store);
    hti_pool_clear(&map->nodes);
}

htrie_status htrie_ordered_clear(htrie_ordered *map)
{
    const htrie_status status = store_check_any_change(store_of(map));
    if (status != HTRIE_OK)
        return status;
    tree_empty(map);
    hti_key_buffers_trim(&map->buffers, tree_allocator(map));
    return HTRIE_OK;
}

void htrie_ordered_destroy(htrie_ordered *map)
{
    if (map == NULL)
        return;
    tree_empty(map);
    hti_key_buffers_destroy(&map->buffers, tree_allocator(map));
    handle_free(map, &tree_store(map)->config);
}

size_t htrie_ordered_count(const htrie_ordered *map)
{
    return map != NULL ? store_count(tree_store(map)) : 0;
}

const struct config *hti_ordered_config(const htrie_ordered *map)
{
    return &tree_store(map)->config;
}
