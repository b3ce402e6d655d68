/* clone and compact, which both build the map again in fresh memory. */
#include "map/cursor.h"
#include "map/first.h"
#include "map/map.h"

/* ---- clone ---- */

htrie_status htrie_clone(const htrie *map, htrie_copy_fn copy, void *ctx, htrie **out)
{
    if (out == NULL)
        return HTRIE_EINVAL;
    *out = NULL;
    if (map == NULL || !configs_can_copy(&map->store.config, &map->store.config, copy))
        return HTRIE_EINVAL;
    htrie *const clone = handle_copy(map, &map->store.config);
    if (clone == NULL)
        return HTRIE_ENOMEM;
    hti_map_init(clone);

    htrie_status status = hti_trie_reserve(clone, store_count(&map->store), false);
    if (status == HTRIE_OK)
        status = hti_map_fill(clone, map, copy, ctx);
    if (status == HTRIE_OK)
        *out = clone;
    else
        htrie_destroy(clone);
    return status;
}

/* ---- compact ---- */

/* No key is compared: a changed borrowed key may now equal another, and both own a value. */
static htrie_status move_entries(htrie *to, const htrie *from)
{
    const struct config *const config = &from->store.config;
    struct cursor cursor = cursor_start(from);
    for (const uint8_t *entry; (entry = cursor_next(&cursor)) != NULL;) {
        const struct key key = entry_key_as_given(&config->layout, entry);
        const uint64_t hash = hti_trie_hash(from, key);
        struct position at = hti_trie_position_for(to, key, hash);
        const struct upserted upserted = hti_trie_grow_and_insert(to, key, hash, &at);
        if (upserted.entry == NULL)
            return upserted.status;
        memcpy(upserted.entry, entry, config->layout.value_size);
    }
    return HTRIE_OK;
}

htrie_status htrie_compact(htrie *map)
{
    htrie_status status = map_check_change(map);
    if (status != HTRIE_OK)
        return status;
    struct store *const store = &map->store;
    if (!store->has_pool)
        return HTRIE_OK;
    struct {
        htrie map;
        struct list list;
        uint8_t rest[LARGEST_FIRST_LEAF + MAX_TAIL];
    } room;
    htrie *const fresh = handle_copy_to(&room, map, &store->config);
    hti_map_init(fresh);
    store_start_pool(&fresh->store, &store->config);
    trie_drop_root(fresh);
    store_start_compacting(&fresh->store, store);

    reentry_forbid(&store->guard);
    status = hti_trie_reserve_like(fresh, map);
    if (status == HTRIE_OK)
        status = move_entries(fresh, map);
    reentry_allow(&store->guard);

    if (status == HTRIE_OK) {
        hti_trie_set_root(map, trie_root(fresh));
        store_finish_compacting(store, &fresh->store);
        if (config_has(&store->config, IS_IN_ORDER))
            list_replace(map, room.list.ends[OLDER], room.list.ends[NEWER]);
    }
    hti_pool_settle(&store->pool, &fresh->store.pool, status == HTRIE_OK);
    return status;
}
