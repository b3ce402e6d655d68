#include "map/cursor.h"
#include "map/digest.h"
#include "map/map.h"

static bool finish(struct cursor *cursor)
{
    cursor->ended = true;
    cursor->window.pending = 0;
    return false;
}

/* ---- By pseudokey ---- */

/* A window of entries is enough to cover a miss to memory. */
static NEVER_INLINE void prefetch_window(const htrie *map, const struct leaf *leaf, size_t first)
{
    if (first >= leaf_slots(leaf))
        return;
    const uint8_t *const refs = leaf_item(leaf, first, sizeof(ref_t));
    prefetch_lines(refs, sizeof(ref_t), 2 * sizeof(ref_t));
    for (uint64_t used = window_used(leaf, first); used != 0; used &= used - 1)
        prefetch(store_entry(&map->store, load_ref(refs + lowest_bit(used) * sizeof(ref_t))));
}

/* Whether a pseudokey lies among keys that the first hash does not tell apart. */
static bool is_among_collisions(uint64_t pseudokey)
{
    return pseudokey != span_start(pseudokey, GENERATION_BITS);
}

static bool is_done(const struct cursor *cursor, size_t slot)
{
    const htrie *const map = cursor->map;
    const struct leaf *const leaf = cursor->leaf;
    if (cursor->address != 0 && load_ref(leaf_item(leaf, slot, sizeof(ref_t))) < cursor->address)
        return true;
    if (cursor->from == span_start(cursor->from, leaf->depth))
        return false;
    const uint64_t collisions = span_start(cursor->from, GENERATION_BITS);
    const uint8_t *const entry = leaf_entry(map, leaf, slot);
    uint64_t pseudokey =
        digest_pseudokey(entry_digest(map, leaf->generation, entry), leaf->generation);
    if (leaf->generation == GENERATION_LAST) {
        pseudokey |= collisions;
    } else if (pseudokey == collisions && is_among_collisions(cursor->from)) {
        /* A compaction can bring keys back from the last generation, where the cursor stopped. */
        const uint64_t hash = trie_hash_last(map, entry_key(&map->store.config.layout, entry));
        pseudokey |= digest_pseudokey(hash_digest(hash), GENERATION_LAST);
    }
    return pseudokey < cursor->from;
}

static NEVER_INLINE uint64_t slots_not_done(const struct cursor *cursor)
{
    const struct store *const store = &cursor->map->store;
    const bool callbacks =
        config_has(&store->config, HAS_HASH) &&
        (config_has(&store->config, IS_PACKED) || is_among_collisions(cursor->from));
    if (callbacks)
        reentry_forbid(&store->guard);
    uint64_t slots = 0;
    for (uint64_t used = window_used(cursor->leaf, cursor->first); used != 0; used &= used - 1)
        if (!is_done(cursor, cursor->first + lowest_bit(used)))
            slots |= UINT64_C(1) << lowest_bit(used);
    if (callbacks)
        reentry_allow(&store->guard);
    return slots;
}

ALWAYS_INLINE void enter_window(struct cursor *cursor, size_t first)
{
    const htrie *const map = cursor->map;
    cursor->first = (uint16_t)first;
    cursor->window.items = leaf_item(cursor->leaf, first, item_size(GENERIC_POLICY, map));
    cursor->window.pending =
        unlikely(cursor->filter) ? slots_not_done(cursor) : window_used(cursor->leaf, first);
    if (!config_has(&map->store.config, IS_PACKED))
        prefetch_window(map, cursor->leaf, first + WINDOW_SLOTS);
}

static void enter_leaf(struct cursor *cursor, struct leaf *leaf)
{
    cursor->leaf = leaf;
    cursor->stamp = leaf_stamp(leaf);
    cursor->filter = cursor->from != span_start(cursor->from, leaf->depth) || cursor->address != 0;
    if (!config_has(&cursor->map->store.config, IS_PACKED) && leaf->depth != 0)
        prefetch_window(cursor->map, leaf, 0);
    enter_window(cursor, 0);
}

/* Carries on in the current leaf if that still stands as it was, else starts the one at `from`. */
static bool find_leaf(struct cursor *cursor)
{
    const htrie *const map = cursor->map;
    cursor->window.changes = map->store.changes;
    if (map->view.top == NULL || cursor->from >= PSEUDOKEY_END) {
        cursor->from = PSEUDOKEY_END;
        return finish(cursor);
    }
    struct path path;
    hti_path_find(trie_root(map), cursor->from, &path);
    assume(path.leaf != NULL);
    for (const struct leaf *leaf = path.leaf; leaf != NULL; leaf = leaf_next(leaf)) {
        if (leaf == cursor->leaf && leaf_stamp(leaf) == cursor->stamp) {
            cursor->window.pending &= window_used(leaf, cursor->first);
            return true;
        }
    }
    enter_leaf(cursor, path.leaf);
    return true;
}

static NEVER_INLINE bool enter_next_leaf(struct cursor *cursor)
{
    if (leaf_next(cursor->leaf) != NULL) {
        enter_leaf(cursor, leaf_next(cursor->leaf));
        return true;
    }
    cursor->from = span_end(cursor->from, cursor->leaf->depth);
    return cursor->one_leaf ? finish(cursor) : find_leaf(cursor);
}

static bool refill_by_pseudokey(struct cursor *cursor)
{
    if (unlikely(cursor->leaf == NULL || !cursor_is_current(cursor))) {
        if (cursor->map->store.changes - cursor->window.changes >= ALL_MOVED) {
            cursor->address = 0;
            cursor->leaf = NULL;
        }
        if (!find_leaf(cursor))
            return false;
    }
    while (cursor->window.pending == 0) {
        const size_t next = cursor->first + (size_t)WINDOW_SLOTS;
        if (likely(next < leaf_slots(cursor->leaf) && cursor->leaf->count != 0))
            enter_window(cursor, next);
        else if (!enter_next_leaf(cursor))
            return false;
    }
    return true;
}

/* ---- By address ---- */

static bool enter_cells(struct cursor *cursor, ref_t first, size_t bytes)
{
    const struct store *const store = &cursor->map->store;
    cursor->window.changes = store->changes;
    cursor->window.items = store_entry(store, first);
    cursor->cells_end = (uintptr_t)cursor->window.items + bytes;
    return true;
}

/* Sets `address` by the cell that would have come next. A huge one would reach into the addresses
 * of the next chunk. */
static void leave_cells(struct cursor *cursor)
{
    const uintptr_t next = (uintptr_t)cursor->window.items;
    if (next < cursor->cells_end)
        cursor->address -= (cursor->cells_end - next) / REF_UNIT;
    else if (cursor->cells_end != 0)
        cursor->address += min_size(next - cursor->cells_end, HUGE_CELL) / REF_UNIT;
    cursor->cells_end = 0;
}

static bool refill_by_address(struct cursor *cursor)
{
    const struct store *const store = &cursor->map->store;
    leave_cells(cursor);
    if (store->balance != cursor->balance || store_count(store) == 0 || store->is_releasing) {
        cursor->way = BY_PSEUDOKEY;
        return refill_by_pseudokey(cursor);
    }
    const struct span span = hti_pool_span(&store->pool, cursor->address);
    if (span.from == span.to)
        return finish(cursor);
    cursor->address = span.to;
    return enter_cells(cursor, (ref_t)span.from, (size_t)(span.to - span.from) * REF_UNIT);
}

/* ---- By age ---- */

static NEVER_INLINE bool start_again(struct cursor *cursor)
{
    *cursor = cursor_at(cursor->map, 0);
    return refill_by_pseudokey(cursor);
}

/* One cell at a time. */
static bool refill_by_age(struct cursor *cursor)
{
    const struct list *const list = map_list(cursor->map);
    struct list_place *const place = &cursor->place;
    cursor->cells_end = 0;
    if (unlikely(place->unlinks != list->unlinks) && place->next != 0 &&
        !hti_cursor_catch_up(cursor))
        return start_again(cursor);
    const ref_t ref = place->next;
    if (ref == 0)
        return finish(cursor);
    enter_cells(cursor, ref, 1);
    const uint8_t *const links = list_link(cursor->map, cursor->window.items, OLDER);
    cursor->beyond_last |= place->puts[cursor->towards] != list->puts[cursor->towards];
    memcpy(place->puts, list->puts, sizeof place->puts);
    place->before = load_ref(links + (cursor->towards ^ 1U) * sizeof ref);
    place->current = ref;
    place->next = ref != place->last ? load_ref(links + cursor->towards * sizeof ref) : 0;
    return true;
}

/* ---- Any way ---- */

struct cursor hti_cursor_from(const htrie *map, const uint8_t *entry)
{
    struct cursor cursor = cursor_start(map);
    if (cursor.way == BY_AGE) {
        const ref_t older = list_neighbour(map, entry, OLDER);
        cursor.place.before = cursor.place.current = older;
        if (older != 0)
            cursor.place.next = list_neighbour(map, store_entry(&map->store, older), NEWER);
        return cursor;
    }
    const struct position at = hti_trie_locate(map, entry);
    struct leaf *const leaf = position_leaf(&at);
    if (at.entry == NULL) {
        finish(&cursor);
    } else if (cursor.way == BY_ADDRESS && !map->store.is_releasing) {
        cursor.address = load_ref(leaf_item(leaf, at.slot, sizeof(ref_t)));
    } else {
        cursor.way = BY_PSEUDOKEY;
        cursor.leaf = leaf;
        cursor.stamp = leaf_stamp(leaf);
        cursor.from = span_start(at.pseudokey, leaf->depth);
        enter_window(&cursor, at.slot - at.slot % WINDOW_SLOTS);
        cursor.window.pending &= UINT64_MAX << at.slot % WINDOW_SLOTS;
    }
    return cursor;
}

bool hti_cursor_refill(struct cursor *cursor)
{
    if (cursor->ended)
        return false;
    return cursor->way == BY_PSEUDOKEY ? refill_by_pseudokey(cursor)
           : cursor->way == BY_ADDRESS ? refill_by_address(cursor)
                                       : refill_by_age(cursor);
}
