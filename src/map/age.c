/*
 * Keeping a cursor's place in the list of HTRIE_INSERTION_ORDER, when entries have left that.
 *
 * The list's log has the last few. After more, the cursor looks for a landmark that has stayed
 * where it was: the entry that was to come next, the one that it was on, or the one before that.
 */
#include "map/cursor.h"

static void read_log(struct cursor *cursor)
{
    const struct list *const list = map_list(cursor->map);
    struct list_place *const place = &cursor->place;
    while (place->unlinks != list->unlinks) {
        const struct unlinked *const gone = &list->log[++place->unlinks % LIST_LOG];
        if (gone->ref == place->next)
            place->next = gone->ref != place->last ? gone->neighbours[cursor->towards] : 0;
        else if (gone->ref == place->last)
            place->last = gone->neighbours[other_end(cursor->towards)];
    }
}

static bool lies_in(const uint8_t *address, const void *start, size_t size)
{
    return (uintptr_t)address - (uintptr_t)start < size;
}

/* Whether an address may be that of an entry that has been put at this end since the last step. */
static bool may_be_put(const struct cursor *cursor, const uint8_t *address, enum age end)
{
    const htrie *const map = cursor->map;
    ref_t ref = map_list(map)->ends[end];
    for (uint32_t left = map_list(map)->puts[end] - cursor->place.puts[end]; left != 0 && ref != 0;
         left--) {
        const uint8_t *const entry = store_entry(&map->store, ref);
        if (lies_in(address, entry, store_entry_size(&map->store, ref)))
            return true;
        ref = list_neighbour(map, entry, other_end(end));
    }
    return false;
}

/* It has if its memory is in use, and by nothing that has come or moved since. */
static bool has_stayed(const struct cursor *cursor, ref_t ref)
{
    const htrie *const map = cursor->map;
    const struct span span = hti_pool_span(&map->store.pool, ref);
    if (ref == 0 || span.from != ref || span.to == ref)
        return false;
    const uint8_t *const address = store_entry(&map->store, ref);
    const struct leaf *const cell = map->view.mask == 0 ? node_leaf(trie_root(map)) : NULL;
    return (cell == NULL || !lies_in(address, cell, hti_leaf_size(map, cell))) &&
           !may_be_put(cursor, address, OLDER) && !may_be_put(cursor, address, NEWER);
}

static ref_t entry_after(const struct cursor *cursor, ref_t ref)
{
    return list_neighbour(cursor->map, store_entry(&cursor->map->store, ref), cursor->towards);
}

static bool find_landmark(struct cursor *cursor)
{
    const struct list *const list = map_list(cursor->map);
    struct list_place *const place = &cursor->place;
    const enum age start = other_end(cursor->towards);
    if (has_stayed(cursor, place->next))
        return true;
    if (has_stayed(cursor, place->current))
        place->next = entry_after(cursor, place->current);
    else if (has_stayed(cursor, place->before))
        place->next = entry_after(cursor, place->before);
    else if (place->before == 0 && list->puts[start] == place->puts[start])
        place->next = list->ends[start];
    else
        return false;
    return true;
}

bool hti_cursor_catch_up(struct cursor *cursor)
{
    const struct store *const store = &cursor->map->store;
    const struct list *const list = map_list(cursor->map);
    struct list_place *const place = &cursor->place;
    const uint64_t unlinks = list->unlinks - place->unlinks;
    if (unlinks <= LIST_LOG) {
        read_log(cursor);
        return true;
    }
    /* With so many, the counts of puts may have come round. */
    const bool countless = unlinks > INT32_MAX || store_count(store) > INT32_MAX;
    if (countless || store->changes - cursor->window.changes >= ALL_MOVED || store->is_releasing ||
        store_count(store) == 0 || !find_landmark(cursor))
        return false;
    if (!has_stayed(cursor, place->last)) {
        /* Nothing would tell it where the entries that it must not visit begin. */
        if (cursor->beyond_last || place->puts[cursor->towards] != list->puts[cursor->towards])
            return false;
        place->last = list->ends[cursor->towards];
    }
    place->unlinks = list->unlinks;
    return true;
}
