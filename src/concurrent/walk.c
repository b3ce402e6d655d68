/* walk. */
#include "concurrent/cursor.h"

enum { SLOTS_AHEAD = 32 }; /* a dozen entries: enough to cover a miss to memory */

int hti_cursor_visit(const htrie_concurrent *map, const struct cursor *cursor, htrie_walk_fn visit,
                     void *ctx)
{
    const struct leaf *const leaf = link_node(cursor->link);
    const size_t slots = link_is_leaf(cursor->link) ? link_slots(cursor->link) : 0;
    for (size_t at = 0; at < slots; at++) {
        /* Relaxed: the result is only prefetched. */
        if (at + SLOTS_AHEAD < slots)
            prefetch(slot_entry(
                atomic_load_explicit(&leaf->slots[at + SLOTS_AHEAD], memory_order_relaxed)));
        uint8_t *const entry = slot_entry(atomic_load(&leaf->slots[at]));
        const struct sighting seen = entry != NULL ? sight(map, entry) : (struct sighting){NULL, 0};
        if (seen.entry == NULL)
            continue;
        const struct key key = entry_key(&map->config.layout, entry);
        const int result = visit(key.bytes, key.len, sighting_value(map, seen), ctx);
        if (result != 0)
            return result;
    }
    return 0;
}

int hti_trie_walk(const htrie_concurrent *map, link_t root, htrie_walk_fn visit, void *ctx)
{
    int result = 0;
    for (struct cursor cursor = cursor_start(root); result == 0 && cursor.link != 0;
         cursor_advance(&cursor))
        result = hti_cursor_visit(map, &cursor, visit, ctx);
    return result;
}

int htrie_concurrent_walk(const htrie_concurrent *map, htrie_walk_fn visit, void *ctx)
{
    if (map == NULL || visit == NULL)
        return HTRIE_EINVAL;
    const struct guard guard = map_enter(map);
    const int result = hti_trie_walk(map, atomic_load(&map->root), visit, ctx);
    readers_leave(guard);
    return result;
}
