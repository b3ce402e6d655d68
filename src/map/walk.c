/* Walks, iterators and scans. */
#include "map/cursor.h"

_Static_assert(sizeof(struct cursor) <= sizeof((htrie_iter){0}.opaque), "a cursor must fit");

/* The loops keep their place in registers, and put it back only when they stop. */

ALWAYS_INLINE int visit_cells(struct cursor *cursor, enum key_form form, htrie_walk_fn visit,
                              void *ctx)
{
    const struct store *const store = &cursor->map->store;
    struct layout layout = store->config.layout;
    layout.key_form = (uint8_t)form;
    struct cursor local = {.at = cursor->at, .place = cursor->place};
    int result;
    do
        result = entry_visit(&layout, cursor_take_cell(&local, &layout), visit, ctx);
    while (
        likely(result == 0 && local.place < cursor->span_end && cursor->changes == store->changes));
    cursor->at = local.at;
    cursor->place = local.place;
    return result;
}

static int visit_packed(struct cursor *cursor, htrie_walk_fn visit, void *ctx)
{
    const struct store *const store = &cursor->map->store;
    struct layout layout = store->config.layout;
    layout.key_form = KEY_FIXED;
    struct cursor local = {.at = cursor->at, .waiting = cursor->waiting};
    int result;
    do
        result = entry_visit(&layout, cursor_take_slot(&local, &layout, true), visit, ctx);
    while (likely(result == 0 && local.waiting != 0 && cursor->changes == store->changes));
    cursor->waiting = local.waiting;
    return result;
}

static int visit_all(struct cursor *cursor, htrie_walk_fn visit, void *ctx)
{
    const struct config *const config = &cursor->map->store.config;
    int result = 0;
    while (result == 0 && (cursor_is_ready(cursor) || hti_cursor_refill(cursor))) {
        if (config_has(config, IS_PACKED))
            result = visit_packed(cursor, visit, ctx);
        else if (cursor->way == BY_ADDRESS && config->layout.key_form == KEY_PREFIXED)
            result = visit_cells(cursor, KEY_PREFIXED, visit, ctx);
        else if (cursor->way == BY_ADDRESS && config->layout.key_form == KEY_FIXED)
            result = visit_cells(cursor, KEY_FIXED, visit, ctx);
        else
            result = entry_visit(&config->layout, cursor_take(cursor), visit, ctx);
    }
    return result;
}

int htrie_walk(const htrie *map, htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || visit == NULL)
        return HTRIE_EINVAL;
    struct cursor cursor = cursor_start(map);
    return visit_all(&cursor, visit, ctx);
}

static struct cursor cursor_reverse(const htrie *map)
{
    return config_has(&map->store.config, IS_IN_ORDER) ? cursor_by_age(map, OLDER)
                                                       : cursor_start(map);
}

int htrie_walk_reverse(const htrie *map, htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || visit == NULL)
        return HTRIE_EINVAL;
    struct cursor cursor = cursor_reverse(map);
    return visit_all(&cursor, visit, ctx);
}

int htrie_scan(const htrie *map, uint64_t *cursor, htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || cursor == NULL || visit == NULL)
        return HTRIE_EINVAL;
    struct cursor batch = cursor_at(map, *cursor);
    batch.one_leaf = true;
    const int result = visit_all(&batch, visit, ctx);
    if (result == 0)
        *cursor = batch.from < POSITION_END ? batch.from : 0;
    return result;
}

htrie_iter htrie_iterate(const htrie *map)
{
    htrie_iter iter = {0};
    if (map != NULL)
        *(struct cursor *)iter.opaque = cursor_start(map);
    return iter;
}

htrie_iter htrie_iterate_reverse(const htrie *map)
{
    htrie_iter iter = {0};
    if (map != NULL)
        *(struct cursor *)iter.opaque = cursor_reverse(map);
    return iter;
}

bool htrie_iter_next(htrie_iter *iter)
{
    if (iter == NULL)
        return false;
    struct cursor *const cursor = (struct cursor *)iter->opaque;
    if (cursor->map == NULL)
        return false;
    const struct layout *const layout = &cursor->map->store.config.layout;
    const uint8_t *const entry = cursor_next(cursor);
    const struct key key = entry != NULL ? entry_key(layout, entry) : (struct key){NULL, 0};
    iter->key = key.bytes;
    iter->len = key.len;
    return entry_found(layout, entry, &iter->value);
}
