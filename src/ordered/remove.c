/* remove, take and remove_prefix. */
#include "ordered/cursor.h"

static struct place place_of(const htrie_ordered *map, struct key key)
{
    const struct end end = tree_follow(map, key);
    return tree_place_of(map, &end, key, &(uint8_t){0});
}

static void give_memory_back(htrie_ordered *map)
{
    if (hti_pool_is_bulky(&map->nodes))
        hti_pool_clear(&map->nodes);
    if (!map->indexed && hti_pool_is_bulky(&map->hashed.store.pool))
        hti_pool_clear(&map->hashed.store.pool);
}

static void remove_at(htrie_ordered *map, struct place place, struct fate fate)
{
    struct store *const store = &map->hashed.store;
    const ref_t ref = place_ref(place);
    const struct leaf *const leaf = map->indexed ? hti_index_forget(&map->hashed, ref) : NULL;
    hti_tree_unlink(map, place);
    map->removals++;
    map->last_removed = ref;
    const struct cell entry = pool_cell(&store->pool, ref);
    store_finish_remove(store, entry.at, fate);
    pool_free(&store->pool, entry, store_entry_size(store, ref));
    if (leaf != NULL && leaf_is_due(leaf))
        hti_index_tidy(&map->hashed, leaf);
    if (unlikely(store->count == 0))
        give_memory_back(map);
}

static htrie_status remove_key(htrie_ordered *map, const void *key, size_t len, struct fate fate)
{
    const htrie_status status =
        map != NULL ? store_check_change(tree_store(map), key, len) : HTRIE_EINVAL;
    if (status != HTRIE_OK)
        return status;
    const struct place place = place_of(map, (struct key){key, len});
    if (place.link == 0)
        return HTRIE_NOT_FOUND;
    remove_at(map, place, fate);
    return HTRIE_OK;
}

htrie_status htrie_ordered_remove(htrie_ordered *map, const void *key, size_t len)
{
    return remove_key(map, key, len, (struct fate){.release = true});
}

htrie_status htrie_ordered_take(htrie_ordered *map, const void *key, size_t len, void *slot)
{
    return remove_key(map, key, len, (struct fate){.slot = slot});
}

/* The prefix may lie in a key that goes, so it is done with before anything is removed. */
static size_t remove_prefix(htrie_ordered *map, struct key prefix)
{
    struct place place = hti_place_seek(map, prefix, HTRIE_SEEK_GE);
    size_t count = 0;
    for (struct place at = place; at.link != 0 && key_starts_with(place_key(map, at), prefix);
         at = place_next(map, at))
        count++;

    size_t removed = 0;
    while (removed < count) {
        const ref_t next = ++removed < count ? place_ref(place_next(map, place)) : 0;
        remove_at(map, place, (struct fate){.release = true});
        if (next == 0)
            break;
        place = place_of(map, store_key(tree_store(map), next));
        if (place.link == 0 || place_ref(place) != next)
            break; /* the caller has changed a borrowed key */
    }
    return removed;
}

htrie_status htrie_ordered_remove_prefix(htrie_ordered *map, const void *prefix, size_t len,
                                         size_t *removed)
{
    htrie_status status = map != NULL ? check_bytes(prefix, len) : HTRIE_EINVAL;
    if (status == HTRIE_OK && is_held(&tree_store(map)->holds))
        status = HTRIE_EBUSY;
    const size_t count = status == HTRIE_OK ? remove_prefix(map, (struct key){prefix, len}) : 0;
    if (removed != NULL)
        *removed = count;
    return status == HTRIE_OK && count == 0 ? HTRIE_NOT_FOUND : status;
}
