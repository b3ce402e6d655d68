/* The ends of a map, and moving an entry to one. */
#include "map/cursor.h"
#include "map/operations.h"

static const uint8_t *entry_at_end(const htrie *map, enum age end)
{
    if (map == NULL || store_count(&map->store) == 0)
        return NULL;
    if (config_has(&map->store.config, IS_IN_ORDER))
        return store_entry(&map->store, map_list(map)->ends[end]);
    struct cursor cursor = cursor_start(map);
    return cursor_next(&cursor);
}

bool htrie_first(const htrie *map, htrie_entry *entry)
{
    return entry_describe(map_layout(map), entry_at_end(map, OLDER), entry);
}

bool htrie_last(const htrie *map, htrie_entry *entry)
{
    return entry_describe(map_layout(map), entry_at_end(map, NEWER), entry);
}

/* An entry that has been the oldest has left the cache, and so has its group. Each pop fetches the
 * group for the next pop, and the entry for the one after that. */
static void prepare_pops(const htrie *map, ref_t next)
{
    enum { FITS_CACHE = 1 << 15 };
    if (store_count(&map->store) < FITS_CACHE)
        return;
    const uint8_t *const entry = store_entry(&map->store, next);
    const uint8_t *const after = store_entry(&map->store, list_neighbour(map, entry, NEWER));
    prefetch(after);
    prefetch(after + map->store.config.layout.size);
    hti_trie_prefetch_cell(map, entry);
}

/* It goes on from the last such entry, or each call would pass again over all that is empty. */
static const uint8_t *entry_to_pop(const htrie *map)
{
    const node_t root = trie_root(map);
    struct path path;
    hti_path_find(root, node_is_branch(root) ? node_branch(root)->popped : 0, &path);
    while (path.leaf->count == 0)
        if (!hti_path_next(root, &path))
            hti_path_find(root, 0, &path);
    if (node_is_branch(root))
        node_branch(root)->popped = path.start;
    size_t first = 0;
    while (window_used(path.leaf, first) == 0)
        first += WINDOW_SLOTS;
    return leaf_entry(map, path.leaf, first + lowest_bit(window_used(path.leaf, first)));
}

static NEVER_INLINE htrie_status pop_any(htrie *map, void *key, size_t *len, void *slot)
{
    const uint8_t *const entry = entry_to_pop(map);
    const htrie_status copied = hti_entry_copy_key(map_layout(map), entry, key, len);
    if (copied != HTRIE_OK)
        return copied;
    return map_erase_located(map, hti_trie_locate(map, entry), removal_popping(key, slot));
}

htrie_status htrie_pop(htrie *map, void *key, size_t *len, void *slot)
{
    const htrie_status status = map_check_change(map);
    if (status != HTRIE_OK || store_count(&map->store) == 0)
        return status != HTRIE_OK ? status : HTRIE_NOT_FOUND;
    if (!config_has(&map->store.config, IS_IN_ORDER))
        return pop_any(map, key, len, slot);
    const struct cell cell = pool_cell(&map->store.pool, map_list(map)->ends[OLDER]);
    prepare_pops(map, list_neighbour(map, cell.at, NEWER));
    const htrie_status copied = key != NULL || len != NULL
                                    ? hti_entry_copy_key(map_layout(map), cell.at, key, len)
                                    : HTRIE_OK;
    if (copied != HTRIE_OK)
        return copied;
    return map_erase_located(map, hti_trie_locate_cell(map, cell), removal_popping(key, slot));
}

/* The list knows an entry's reference, as a neighbour's link or as one of its ends. */
ALWAYS_INLINE void move_entry(const htrie *map, const uint8_t *entry, enum age end)
{
    const ref_t beyond = list_neighbour(map, entry, end);
    if (beyond == 0)
        return;
    const ref_t ref = list_neighbour(map, store_entry(&map->store, beyond), other_end(end));
    list_move(map, (struct cell){unconst(entry), ref}, end);
}

ALWAYS_INLINE htrie_status move_key(htrie *map, const void *key, size_t len, enum age end)
{
    if (unlikely(map == NULL || !config_has(&map->store.config, IS_IN_ORDER)))
        return HTRIE_EINVAL;
    const htrie_status status = store_check_change(&map->store, key, len);
    if (unlikely(status != HTRIE_OK))
        return status;
    const bool callbacks = config_has(&map->store.config, HAS_HASH);
    reentry_forbid_if(callbacks, &map->store.guard);
    const uint8_t *const entry = hti_map_look_up(map, key, len);
    reentry_allow_if(callbacks, &map->store.guard);
    if (entry == NULL)
        return HTRIE_NOT_FOUND;
    move_entry(map, entry, end);
    return HTRIE_OK;
}

htrie_status htrie_move_to_end(htrie *map, const void *key, size_t len)
{
    return move_key(map, key, len, NEWER);
}

htrie_status htrie_move_slot_to_end(htrie *map, const void *slot)
{
    const htrie_status status = map_check_change(map);
    if (unlikely(status != HTRIE_OK))
        return status;
    const uint8_t *const entry = hti_entry_of_slot(map_layout(map), slot);
    if (unlikely(entry == NULL || !config_has(&map->store.config, IS_IN_ORDER)))
        return HTRIE_EINVAL;
    move_entry(map, entry, NEWER);
    return HTRIE_OK;
}

htrie_status htrie_move_to_front(htrie *map, const void *key, size_t len)
{
    return move_key(map, key, len, OLDER);
}
