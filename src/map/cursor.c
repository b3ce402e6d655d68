#include "map/cursor.h"

/* ---- By position ---- */

enum {
    GROUPS_AHEAD = 2, /* some twenty entries: enough to cover a miss to memory */
    ROWS_AHEAD = 4,
};

static void prefetch_entries(const struct cursor *cursor, unsigned at)
{
    const htrie *const map = cursor->map;
    if (at > cursor->leaf->mask || config_has(&map->store.config, IS_PACKED))
        return;
    prefetch(leaf_item(cursor->leaf, index_rows(map), at + ROWS_AHEAD, 0));
    for (uint32_t used = tags_used(group_tags(cursor->leaf, at)); used != 0; used &= used - 1)
        prefetch(index_entry(map, cursor->leaf, at, lowest_bit32(used)));
}

/* Whether a position lies among keys that the first hash does not part. */
static bool is_inside_path(uint64_t position)
{
    return (position & (depth_span(PATH_BITS) - 1)) != 0;
}

static bool is_done(const struct cursor *cursor, unsigned at, size_t slot)
{
    const htrie *const map = cursor->map;
    const struct leaf *const leaf = cursor->leaf;
    if (cursor->place != 0 && item_ref(leaf_item(leaf, index_rows(map), at, slot)) < cursor->place)
        return true;
    if (leaf->start >= cursor->from)
        return false;
    const uint64_t first_path =
        leaf->generation == GENERATION_FIRST ? 0 : leaf->start & ~(depth_span(PATH_BITS) - 1);
    const struct config *const config = &map->store.config;
    const uint8_t *const entry = index_entry(map, leaf, at, slot);
    uint64_t position =
        first_path | place_position(entry_place(config, leaf->generation, entry), leaf->generation);
    /* A compaction can bring keys back from the last generation, where the cursor stopped. */
    if (leaf->generation == GENERATION_FIRST && is_inside_path(cursor->from) &&
        position == (cursor->from & ~(depth_span(PATH_BITS) - 1)))
        position |= place_position(hash_place(config_hash_entry(config, GENERATION_LAST, entry)),
                                   GENERATION_LAST);
    return position < cursor->from;
}

static NEVER_INLINE uint32_t slots_not_done(const struct cursor *cursor, unsigned at)
{
    const struct store *const store = &cursor->map->store;
    const bool callbacks = config_has(&store->config, HAS_HASH) &&
                           (config_has(&store->config, IS_PACKED) || is_inside_path(cursor->from));
    if (callbacks)
        reentry_forbid(&store->guard);
    uint32_t slots = 0;
    for (uint32_t used = tags_used(group_tags(cursor->leaf, at)); used != 0; used &= used - 1)
        if (!is_done(cursor, at, lowest_bit32(used)))
            slots |= 1U << lowest_bit32(used);
    if (callbacks)
        reentry_allow(&store->guard);
    return slots;
}

ALWAYS_INLINE void enter_group(struct cursor *cursor, unsigned at)
{
    cursor->group = (uint8_t)at;
    cursor->at = leaf_item(cursor->leaf, index_rows(cursor->map), at, 0);
    cursor->waiting = unlikely(cursor->filter) ? slots_not_done(cursor, at)
                                               : tags_used(group_tags(cursor->leaf, at));
    prefetch_entries(cursor, at + GROUPS_AHEAD);
}

static void enter_leaf(struct cursor *cursor, struct leaf *leaf)
{
    cursor->leaf = leaf;
    cursor->stamp = leaf->stamp;
    cursor->filter = leaf->start < cursor->from || cursor->place != 0;
    for (unsigned at = 0; at < GROUPS_AHEAD; at++)
        prefetch_entries(cursor, at);
    enter_group(cursor, 0);
}

static bool finish(struct cursor *cursor)
{
    cursor->ended = true;
    cursor->waiting = 0;
    cursor->span_end = 0;
    return false;
}

/* Carries on in the current leaf if that still stands as it was, else starts the one at `from`. */
static bool find_position(struct cursor *cursor)
{
    const htrie *const map = cursor->map;
    cursor->changes = map->store.changes;
    if (map->root == 0 || cursor->from >= POSITION_END) {
        cursor->from = POSITION_END;
        return finish(cursor);
    }
    struct trail trail;
    hti_index_trail(map->root, cursor->from, &trail);
    assume(trail.leaf != NULL);
    for (const struct leaf *leaf = trail.leaf; leaf != NULL; leaf = leaf_next(leaf)) {
        if (leaf == cursor->leaf && leaf->stamp == cursor->stamp) {
            cursor->waiting &= tags_used(group_tags(leaf, cursor->group));
            return true;
        }
    }
    enter_leaf(cursor, trail.leaf);
    return true;
}

ALWAYS_INLINE bool advance(struct cursor *cursor)
{
    const struct leaf *const leaf = cursor->leaf;
    if (likely(cursor->group < leaf->mask && leaf->count != 0)) {
        enter_group(cursor, cursor->group + 1U);
        return true;
    }
    if (leaf_next(leaf) != NULL) {
        enter_leaf(cursor, leaf_next(leaf));
        return true;
    }
    cursor->from = leaf_end(leaf);
    return cursor->one_leaf ? finish(cursor) : find_position(cursor);
}

/* ---- By address ---- */

/* While `release` runs, a cell that is in use may hold a removed entry, or no entry at all. */
static bool may_go_by_address(const struct cursor *cursor)
{
    const struct store *const store = &cursor->map->store;
    return store->changes + store->count == cursor->balance && store->count != 0 &&
           !(config_has(&store->config, RELEASES) && reentry_is_forbidden(&store->guard));
}

static bool enter_span(struct cursor *cursor)
{
    const struct store *const store = &cursor->map->store;
    const struct span span = hti_pool_span(&store->pool, cursor->place);
    if (span.from == span.to)
        return finish(cursor);
    cursor->changes = store->changes;
    cursor->place = span.from;
    cursor->span_end = span.to;
    cursor->at = store_entry(store, (ref_t)span.from);
    return true;
}

/* ---- By age ---- */

/* Steps over the entries that have left their place. False if the log no longer says which. */
static bool read_log(struct cursor *cursor)
{
    const struct order *const order = map_order(cursor->map);
    if (order->unlinks - cursor->unlinks > ORDER_LOG)
        return false;
    while (cursor->unlinks != order->unlinks) {
        const struct unlinked *const gone = &order->log[++cursor->unlinks % ORDER_LOG];
        if (gone->ref == cursor->next)
            cursor->next = gone->ref != cursor->last ? gone->neighbours[cursor->towards] : 0;
        else if (gone->ref == cursor->last)
            cursor->last = gone->neighbours[other_end(cursor->towards)];
    }
    return true;
}

/* Makes a span of the next entry alone. */
static bool enter_entry(struct cursor *cursor)
{
    const htrie *const map = cursor->map;
    if (cursor->next == 0)
        return finish(cursor);
    cursor->changes = map->store.changes;
    cursor->at = store_entry(&map->store, cursor->next);
    cursor->place = 0;
    cursor->span_end = 1;
    cursor->next =
        cursor->next != cursor->last ? order_neighbour(map, cursor->at, cursor->towards) : 0;
    return true;
}

bool hti_cursor_refill(struct cursor *cursor)
{
    const uint64_t changes = cursor->map->store.changes;
    if (cursor->ended)
        return false;
    if (cursor->way != BY_POSITION) {
        if (cursor->way == BY_ADDRESS && may_go_by_address(cursor))
            return enter_span(cursor);
        if (cursor->way == BY_AGE && (cursor->next == 0 || read_log(cursor)))
            return enter_entry(cursor);
        cursor->place = cursor->way == BY_ADDRESS ? cursor->place : 0;
        cursor->span_end = 0;
        cursor->way = BY_POSITION;
    }
    if (unlikely(changes - cursor->changes >= ALL_MOVED))
        cursor->place = 0;
    if ((cursor->leaf == NULL || cursor->changes != changes) && !find_position(cursor))
        return false;
    while (cursor->waiting == 0)
        if (!advance(cursor))
            return false;
    return true;
}
