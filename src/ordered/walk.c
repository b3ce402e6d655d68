/* Walks, in either direction: over everything, a range or a prefix. And the two ends. */
#include "ordered/cursor.h"

/* What a walk keeps, before each visit, to find its way on if the visitor changes the map. */
struct bookmark {
    size_t len;
    uint8_t key[KEPT_KEY]; /* if it fits; otherwise: */
    uint64_t removals;
    ref_t ref;
    ref_t next;
};

ALWAYS_INLINE void bookmark_set(const htrie_ordered *map, struct bookmark *mark,
                                struct cursor cursor, struct key key, bool forward)
{
    mark->len = key.len;
    if (likely(key.len <= KEPT_KEY)) {
        bytes_copy(mark->key, key.bytes, key.len);
        return;
    }
    const struct cursor next =
        forward ? hti_tree_next(map, cursor) : hti_tree_previous(map, cursor);
    mark->removals = map->removals;
    mark->ref = cursor_ref(cursor);
    mark->next = next.link != 0 ? cursor_ref(next) : 0;
}

/* False if the way is lost. */
static bool bookmark_resume(const htrie_ordered *map, const struct bookmark *mark, bool forward,
                            struct cursor *cursor)
{
    const htrie_seek_mode past = forward ? HTRIE_SEEK_GT : HTRIE_SEEK_LT;
    *cursor = (struct cursor){0};
    if (mark->len <= KEPT_KEY) {
        *cursor = hti_tree_seek(map, (struct key){mark->key, mark->len}, past);
        return true;
    }
    /* With one removal at most, either the entry or the one after it is still there. */
    const uint64_t removed = map->removals - mark->removals;
    if (removed > 1)
        return map->root == 0;
    if (removed == 0 || map->last_removed != mark->ref)
        *cursor = hti_tree_seek(map, store_key(tree_store(map), mark->ref), past);
    else if (mark->next != 0)
        *cursor = hti_tree_seek(map, store_key(tree_store(map), mark->next), HTRIE_SEEK_GE);
    return true;
}

ALWAYS_INLINE int walk_linked(const htrie_ordered *map, struct cursor cursor, struct bound bound,
                              bool forward, htrie_walk_fn visit, void *ctx)
{
    const struct layout *const layout = tree_layout(map);
    struct bookmark mark;
    while (cursor.link != 0) {
        const uint8_t *const entry = store_entry(tree_store(map), cursor_ref(cursor));
        const struct key key = entry_key(layout, entry);
        if (!is_within(key, bound))
            break;
        bookmark_set(map, &mark, cursor, key, forward);
        const uint64_t changes = tree_store(map)->changes;
        const int result = visit(key.bytes, key.len, entry_value(layout, entry), ctx);
        if (result != 0)
            return result;
        if (likely(tree_store(map)->changes == changes)) {
            cursor = forward ? linked_next(map, cursor) : hti_tree_previous(map, cursor);
            continue;
        }
        struct cursor resumed;
        if (!bookmark_resume(map, &mark, forward, &resumed))
            return HTRIE_EBUSY;
        cursor = resumed;
    }
    return 0;
}

ALWAYS_INLINE int walk(const htrie_ordered *map, struct cursor cursor, struct bound bound,
                       bool forward, htrie_walk_fn visit, void *ctx)
{
    return tree_is_packed(map) ? hti_packed_walk(map, cursor, bound, forward, visit, ctx)
                               : walk_linked(map, cursor, bound, forward, visit, ctx);
}

static htrie_status check_walk(const htrie_ordered *map, struct key a, struct key b,
                               htrie_walk_fn visit)
{
    return map != NULL && visit != NULL ? check_bounds(a, b) : HTRIE_EINVAL;
}

/* ---- Forwards ---- */

int htrie_ordered_walk(const htrie_ordered *map, htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || visit == NULL)
        return HTRIE_EINVAL;
    return walk(map, hti_tree_first(map, map->root), bound_below(NULL, 0), true, visit, ctx);
}

static int walk_from(const htrie_ordered *map, struct key low, struct bound bound,
                     htrie_walk_fn visit, void *ctx)
{
    const htrie_status status = check_walk(map, low, bound.key, visit);
    if (status != HTRIE_OK)
        return status;
    return walk(map, hti_tree_seek(map, low, HTRIE_SEEK_GE), bound, true, visit, ctx);
}

int htrie_ordered_walk_prefix(const htrie_ordered *map, const void *prefix, size_t len,
                              htrie_walk_fn visit, void *ctx)
{
    const struct key key = {prefix, len};
    return walk_from(map, key, (struct bound){BOUND_PREFIX, key}, visit, ctx);
}

int htrie_ordered_walk_range(const htrie_ordered *map, const void *low, size_t low_len,
                             const void *high, size_t high_len, htrie_walk_fn visit, void *ctx)
{
    return walk_from(map, (struct key){low, low_len}, bound_below(high, high_len), visit, ctx);
}

/* ---- Backwards ---- */

static int walk_back(const htrie_ordered *map, struct key high, struct bound bound,
                     htrie_walk_fn visit, void *ctx)
{
    const htrie_status status = check_walk(map, bound.key, high, visit);
    if (status != HTRIE_OK)
        return status;
    const struct cursor start = bound.kind == BOUND_PREFIX ? hti_tree_last_under(map, bound.key)
                                : high.bytes != NULL       ? hti_tree_seek(map, high, HTRIE_SEEK_LT)
                                                           : hti_tree_last(map, map->root);
    return walk(map, start, bound, false, visit, ctx);
}

int htrie_ordered_walk_reverse(const htrie_ordered *map, htrie_walk_fn visit, void *ctx)
{
    return walk_back(map, (struct key){NULL, 0}, bound_below(NULL, 0), visit, ctx);
}

int htrie_ordered_walk_prefix_reverse(const htrie_ordered *map, const void *prefix, size_t len,
                                      htrie_walk_fn visit, void *ctx)
{
    const struct key key = {prefix, len};
    return walk_back(map, key, (struct bound){BOUND_PREFIX, key}, visit, ctx);
}

int htrie_ordered_walk_range_reverse(const htrie_ordered *map, const void *low, size_t low_len,
                                     const void *high, size_t high_len, htrie_walk_fn visit,
                                     void *ctx)
{
    return walk_back(map, (struct key){high, high_len}, (struct bound){BOUND_FROM, {low, low_len}},
                     visit, ctx);
}

/* ---- The ends ---- */

bool htrie_ordered_first(const htrie_ordered *map, htrie_entry *entry)
{
    const bool any = map != NULL && map->root != 0;
    return entry_describe(layout_of(map),
                          any ? cursor_entry(map, hti_tree_first(map, map->root)) : NULL, entry);
}

bool htrie_ordered_last(const htrie_ordered *map, htrie_entry *entry)
{
    const bool any = map != NULL && map->root != 0;
    return entry_describe(layout_of(map),
                          any ? cursor_entry(map, hti_tree_last(map, map->root)) : NULL, entry);
}
