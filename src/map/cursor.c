#include "map/cursor.h"

#include "map/reshape.h"

enum {
    GROUPS_AHEAD = 2, /* some twenty entries: enough to cover a miss to memory */
    ROWS_AHEAD = 4,
};

static void prefetch_entries(const struct cursor *cursor, unsigned at)
{
    if (at > cursor->leaf->mask)
        return;
    const struct row *const row = &cursor->leaf->rows[at];
    prefetch_lines(row, ROWS_AHEAD, ROWS_AHEAD + 1);
    for (uint32_t used = tags_used(group_tags(cursor->leaf, at)); used != 0; used &= used - 1)
        prefetch(store_entry(&cursor->map->store, row->refs[lowest_bit32(used)]));
}

static uint32_t slots_not_done(const struct cursor *cursor, unsigned at)
{
    const struct store *const store = &cursor->map->store;
    const struct leaf *const leaf = cursor->leaf;
    const uint64_t first_path =
        leaf->generation == GENERATION_FIRST ? 0 : leaf->start & ~(depth_span(PATH_BITS) - 1);
    uint32_t slots = 0;
    for (uint32_t used = tags_used(group_tags(leaf, at)); used != 0; used &= used - 1) {
        const uint8_t *const entry = store_entry(store, leaf->rows[at].refs[lowest_bit32(used)]);
        const uint32_t place = entry_place(&store->config, leaf->generation, entry);
        if ((first_path | place_position(place, leaf->generation)) >= cursor->from)
            slots |= 1U << lowest_bit32(used);
    }
    return slots;
}

static void enter_group(struct cursor *cursor, unsigned at)
{
    cursor->group = (uint8_t)at;
    cursor->waiting =
        cursor->filter ? slots_not_done(cursor, at) : tags_used(group_tags(cursor->leaf, at));
    prefetch_entries(cursor, at + GROUPS_AHEAD);
}

static void enter_leaf(struct cursor *cursor, struct leaf *leaf)
{
    cursor->leaf = leaf;
    cursor->stamp = leaf->stamp;
    cursor->filter = leaf->start < cursor->from;
    for (unsigned at = 0; at < GROUPS_AHEAD; at++)
        prefetch_entries(cursor, at);
    enter_group(cursor, 0);
}

static bool finish(struct cursor *cursor)
{
    cursor->ended = true;
    cursor->waiting = 0;
    return false;
}

/* Carries on in the current leaf if that still stands as it was, else starts the one at `from`. */
static bool find_position(struct cursor *cursor)
{
    const struct index *const index = &cursor->map->index;
    cursor->changes = cursor->map->store.changes;
    if (index->root == 0 || cursor->from >= POSITION_END) {
        cursor->from = POSITION_END;
        return finish(cursor);
    }
    struct trail trail;
    hti_index_trail(index, cursor->from, &trail);
    assume(trail.leaf != NULL);
    for (const struct leaf *leaf = trail.leaf; leaf != NULL; leaf = leaf->next) {
        if (leaf == cursor->leaf && leaf->stamp == cursor->stamp) {
            cursor->waiting &= tags_used(group_tags(leaf, cursor->group));
            return true;
        }
    }
    enter_leaf(cursor, trail.leaf);
    return true;
}

static bool advance(struct cursor *cursor)
{
    const struct leaf *const leaf = cursor->leaf;
    if (cursor->group < leaf->mask && leaf->count != 0) {
        enter_group(cursor, cursor->group + 1U);
        return true;
    }
    if (leaf->next != NULL) {
        enter_leaf(cursor, leaf->next);
        return true;
    }
    cursor->from = leaf_end(leaf);
    return cursor->one_leaf ? finish(cursor) : find_position(cursor);
}

bool hti_cursor_refill(struct cursor *cursor)
{
    if (cursor->ended)
        return false;
    const bool lost = cursor->leaf == NULL || cursor->changes != cursor->map->store.changes;
    if (lost && !find_position(cursor))
        return false;
    while (cursor->waiting == 0)
        if (!advance(cursor))
            return false;
    return true;
}
