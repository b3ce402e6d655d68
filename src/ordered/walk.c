/* Walks: over everything, a range or a prefix. */
#include "ordered/cursor.h"

enum bound { BOUND_NONE, BOUND_BELOW, BOUND_PREFIX };

/* What a walk keeps, before each visit, to find its way on if the visitor changes the map. */
struct bookmark {
    size_t len;
    uint8_t key[KEPT_KEY]; /* if it fits; otherwise: */
    uint64_t removals;
    ref_t ref;
    ref_t next;
};

ALWAYS_INLINE void bookmark_set(const htrie_ordered *map, struct bookmark *mark, struct place place,
                                struct key key)
{
    mark->len = key.len;
    if (likely(key.len <= KEPT_KEY)) {
        bytes_copy(mark->key, key.bytes, key.len);
        return;
    }
    const struct place next = hti_place_next(map, place);
    mark->removals = map->removals;
    mark->ref = place_ref(place);
    mark->next = next.link != 0 ? place_ref(next) : 0;
}

/* False if the way is lost. */
static bool bookmark_resume(const htrie_ordered *map, const struct bookmark *mark,
                            struct place *place)
{
    *place = (struct place){0};
    if (mark->len <= KEPT_KEY) {
        *place = hti_place_seek(map, (struct key){mark->key, mark->len}, HTRIE_SEEK_GT);
        return true;
    }
    /* With one removal at most, either the entry or the one after it is still there. */
    const uint64_t removed = map->removals - mark->removals;
    if (removed > 1)
        return map->root == 0;
    if (removed == 0 || map->last_removed != mark->ref)
        *place = hti_place_seek(map, store_key(tree_store(map), mark->ref), HTRIE_SEEK_GT);
    else if (mark->next != 0)
        *place = hti_place_seek(map, store_key(tree_store(map), mark->next), HTRIE_SEEK_GE);
    return true;
}

ALWAYS_INLINE int walk(const htrie_ordered *map, struct place place, enum bound bound,
                       struct key limit, htrie_walk_fn visit, void *ctx)
{
    const struct layout *const layout = tree_layout(map);
    struct bookmark mark;
    while (place.link != 0) {
        const uint8_t *const entry = place_entry(map, place);
        const struct key key = entry_key(layout, entry);
        if (bound == BOUND_BELOW && bytes_compare(key.bytes, key.len, limit.bytes, limit.len) >= 0)
            break;
        if (bound == BOUND_PREFIX && !key_starts_with(key, limit))
            break;
        bookmark_set(map, &mark, place, key);
        const uint64_t changes = tree_store(map)->changes;
        const int result = visit(key.bytes, key.len, entry_value(layout, entry), ctx);
        if (result != 0)
            return result;
        if (likely(tree_store(map)->changes == changes)) {
            place = place_next(map, place);
            continue;
        }
        struct place resumed;
        if (!bookmark_resume(map, &mark, &resumed))
            return HTRIE_EBUSY;
        place = resumed;
    }
    return 0;
}

int htrie_ordered_walk(const htrie_ordered *map, htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || visit == NULL)
        return HTRIE_EINVAL;
    return walk(map, hti_place_first(map, map->root), BOUND_NONE, (struct key){0}, visit, ctx);
}

static int walk_from(const htrie_ordered *map, struct key low, enum bound bound, struct key limit,
                     htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || visit == NULL)
        return HTRIE_EINVAL;
    htrie_status status = check_bytes(low.bytes, low.len);
    if (status == HTRIE_OK)
        status = check_bytes(limit.bytes, limit.len);
    if (status != HTRIE_OK)
        return status;
    return walk(map, hti_place_seek(map, low, HTRIE_SEEK_GE), bound, limit, visit, ctx);
}

int htrie_ordered_walk_prefix(const htrie_ordered *map, const void *prefix, size_t len,
                              htrie_walk_fn visit, void *ctx)
{
    const struct key key = {prefix, len};
    return walk_from(map, key, BOUND_PREFIX, key, visit, ctx);
}

int htrie_ordered_walk_range(const htrie_ordered *map, const void *low, size_t low_len,
                             const void *high, size_t high_len, htrie_walk_fn visit, void *ctx)
{
    return walk_from(map, (struct key){low, low_len}, high != NULL ? BOUND_BELOW : BOUND_NONE,
                     (struct key){high, high_len}, visit, ctx);
}
