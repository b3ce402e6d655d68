/* walk, the iterator, remove_if and clear. */
#include "concurrent/change.h"
#include "concurrent/cursor.h"
#include "concurrent/writer.h"

enum { GROUPS_AHEAD = 4 }; /* a dozen entries or more: enough to cover a miss to memory */

/* To the next child of the lowest branch that has one. */
static void cursor_move_on(struct cursor *cursor)
{
    cursor->link = 0;
    cursor->slot = 0;
    while (cursor->link == 0 && cursor->level != 0) {
        const unsigned top = cursor->level - 1U;
        if (cursor->next[top] == FANOUT)
            cursor->level--;
        else
            cursor->link =
                thawed(atomic_load(&link_node(cursor->branches[top])[cursor->next[top]++]));
    }
}

void hti_cursor_advance(struct cursor *cursor)
{
    if (!link_is_leaf(cursor->link)) {
        cursor->branches[cursor->level] = cursor->link;
        cursor->next[cursor->level++] = 0;
    }
    cursor_move_on(cursor);
}

ALWAYS_INLINE struct snapshot snapshot_at(const htrie_concurrent *map, link_t leaf, size_t at)
{
    if (map->packed)
        return pair_snapshot(map, leaf, at, atomic_load(&leaf_pair(leaf, at)->value));
    uint8_t *const entry = slot_entry(atomic_load(&link_node(leaf)[at]));
    races_acquire(map);
    return likely(entry != NULL) ? snapshot_of(map, entry) : (struct snapshot){NULL, 0};
}

/* Relaxed: the result is only prefetched. */
ALWAYS_INLINE void fetch_entries(const htrie_concurrent *map, link_t leaf, size_t group)
{
    if (map->packed || group >= leaf_groups(leaf))
        return;
    UNROLL(8)
    for (size_t i = 0; i < GROUP_SLOTS; i++) {
        const uint8_t *const entry =
            slot_entry(atomic_load_explicit(leaf_group(leaf, group) + i, memory_order_relaxed));
        prefetch(entry != NULL ? entry : (const uint8_t *)leaf);
    }
}

int hti_cursor_visit(const struct cursor *cursor, htrie_walk_fn visit, void *ctx)
{
    const htrie_concurrent *const map = cursor->map;
    const link_t leaf = cursor->link;
    for (size_t group = 0; group < GROUPS_AHEAD; group++)
        fetch_entries(map, leaf, group);
    for (size_t group = 0; group < leaf_groups(leaf); group++) {
        fetch_entries(map, leaf, group + GROUPS_AHEAD);
        const size_t taken = tags_taken(atomic_load(leaf_tags(leaf, group)));
        for (size_t i = 0; i < taken; i++) {
            const struct snapshot seen = snapshot_at(map, leaf, group * GROUP_SLOTS + i);
            if (seen.entry == NULL)
                continue;
            const htrie_entry entry = snapshot_describe(map, seen);
            const int result = visit(entry.key, entry.len, entry.value, ctx);
            if (result != 0)
                return result;
        }
    }
    return 0;
}

struct snapshot hti_cursor_next(struct cursor *cursor)
{
    for (; cursor->link != 0; hti_cursor_advance(cursor)) {
        const link_t leaf = cursor->link;
        while (link_is_leaf(leaf) && cursor->slot < leaf_slots(leaf)) {
            if (cursor->slot % GROUP_SLOTS == 0)
                fetch_entries(cursor->map, leaf, cursor->slot / GROUP_SLOTS + GROUPS_AHEAD);
            const struct snapshot seen = snapshot_at(cursor->map, leaf, cursor->slot++);
            if (seen.entry != NULL)
                return seen;
        }
    }
    return (struct snapshot){NULL, 0};
}

int htrie_concurrent_walk(const htrie_concurrent *map, htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || visit == NULL)
        return HTRIE_EINVAL;
    int result = 0;
    const struct guard guard = map_enter(map);
    for (struct cursor cursor = cursor_start(map); result == 0 && cursor.link != 0;
         hti_cursor_advance(&cursor))
        result = hti_cursor_visit(&cursor, visit, ctx);
    map_leave(map, guard);
    return result;
}

/* ---- The iterator ---- */

_Static_assert(sizeof(struct cursor) <= sizeof((htrie_concurrent_iter *)NULL)->opaque,
               "an iterator holds a cursor");

htrie_concurrent_iter htrie_concurrent_iterate(const htrie_concurrent *map)
{
    htrie_concurrent_iter iter = {0};
    if (map != NULL)
        *(struct cursor *)(void *)iter.opaque = cursor_start(map);
    return iter;
}

bool htrie_concurrent_iter_next(htrie_concurrent_iter *iter)
{
    if (iter == NULL)
        return false;
    struct cursor *const cursor = (void *)iter->opaque;
    const struct snapshot seen = hti_cursor_next(cursor);
    const htrie_entry entry = snapshot_describe(cursor->map, seen);
    iter->key = entry.key;
    iter->len = entry.len;
    iter->value = entry.value;
    return seen.entry != NULL;
}

/* ---- Removing many ---- */

/* Under a new guard: to the start of whichever node now has the hashes of the cursor's leaf. */
static void cursor_resume(struct cursor *cursor)
{
    const unsigned depth = cursor->level;
    cursor->link = atomic_load(&cursor->map->root);
    cursor->slot = 0;
    for (cursor->level = 0;
         cursor->level < depth && cursor->link != 0 && !link_is_leaf(cursor->link);) {
        const unsigned level = cursor->level++;
        cursor->branches[level] = cursor->link;
        cursor->link = thawed(atomic_load(&link_node(cursor->link)[cursor->next[level] - 1]));
    }
    if (cursor->link == 0)
        cursor_move_on(cursor);
}

struct removal {
    struct cursor cursor;
    htrie_test_fn test; /* NULL for every entry, whatever its value has become */
    void *ctx;
    size_t count;
    bool strict; /* as in a request */
};

static htrie_status remove_under_one_guard(htrie_concurrent *map, struct removal *removal)
{
    htrie_status status = HTRIE_OK;
    const struct guard guard = map_enter(map);
    cursor_resume(&removal->cursor);
    for (struct snapshot seen;
         status >= 0 && (seen = hti_cursor_next(&removal->cursor)).entry != NULL;) {
        const htrie_entry entry = snapshot_describe(map, seen);
        if (removal->test != NULL &&
            !removal->test(entry.key, entry.len, entry.value, removal->ctx))
            continue;
        const uint32_t hash = map->packed ? query_of(map, entry.key, sizeof(uint64_t)).hash
                                          : entry_word(&map->config.layout, seen.entry);
        const struct query query = {entry.key, entry.len, hash};
        status = hti_change(map, &query,
                            &(struct request){.action = ACTION_REMOVE,
                                              .strict = removal->strict,
                                              .clearing = removal->test == NULL,
                                              .only = removal->test != NULL ? &seen : NULL});
        removal->count += status == HTRIE_OK;
    }
    map_leave(map, guard);
    return status < 0 ? status : HTRIE_OK;
}

/*
 * The walk's own guard holds back all that it removes. Out of memory, it leaves, reclaims and
 * resumes. Only if that does not help does it go on without room to drop the leaves that it
 * empties.
 */
static htrie_status remove_many(htrie_concurrent *map, htrie_test_fn test, void *ctx, size_t *count)
{
    struct removal removal = {.cursor.map = map, .test = test, .ctx = ctx, .strict = true};
    htrie_status status = check_change(map);
    for (bool again = status == HTRIE_OK; again;) {
        const size_t before = removal.count;
        map_reclaim_all(map, false, SIZE_MAX);
        status = remove_under_one_guard(map, &removal);
        again = status == HTRIE_ENOMEM && (removal.count != before || removal.strict);
        removal.strict = removal.count != before;
    }
    if (removal.count != 0)
        map_reclaim_all(map, test == NULL, SIZE_MAX);
    *count = removal.count;
    return status;
}

htrie_status htrie_concurrent_remove_if(htrie_concurrent *map, htrie_test_fn test, void *ctx,
                                        size_t *removed)
{
    size_t count = 0;
    const htrie_status status = test != NULL ? remove_many(map, test, ctx, &count) : HTRIE_EINVAL;
    return removed_some(status, count, removed);
}

htrie_status htrie_concurrent_clear(htrie_concurrent *map)
{
    return remove_many(map, NULL, NULL, &(size_t){0});
}
