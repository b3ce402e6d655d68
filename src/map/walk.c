/* Walks, iterators and scans. */
#include "map/cursor.h"

_Static_assert(sizeof(struct cursor) <= sizeof((htrie_iter){0}.opaque), "a cursor must fit");

static int visit_all(struct cursor *cursor, htrie_walk_fn visit, void *ctx)
{
    const struct layout *const layout = &cursor->map->store.config.layout;
    for (const uint8_t *entry; (entry = cursor_next(cursor)) != NULL;) {
        const int result = entry_visit(layout, entry, visit, ctx);
        if (result != 0)
            return result;
    }
    return 0;
}

int htrie_walk(const htrie *map, htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || visit == NULL)
        return HTRIE_EINVAL;
    struct cursor cursor = cursor_start(map, 0);
    return visit_all(&cursor, visit, ctx);
}

int htrie_scan(const htrie *map, uint64_t *cursor, htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || cursor == NULL || visit == NULL)
        return HTRIE_EINVAL;
    struct cursor batch = cursor_start(map, *cursor);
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
        *(struct cursor *)iter.opaque = cursor_start(map, 0);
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
