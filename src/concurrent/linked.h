/* Searching and filling a leaf whose slots point at entries. map.h has the protocol. */
#ifndef HTRIE_CONCURRENT_LINKED_H
#define HTRIE_CONCURRENT_LINKED_H

#include "concurrent/leaf.h"

ALWAYS_INLINE bool is_wanted(const htrie_concurrent *map, const uint8_t *entry,
                             const struct query *query)
{
    const struct config *const config = &map->config;
    races_acquire(map);
    if (config_has(config, HAS_EQUAL))
        return entry_word(&config->layout, entry) == query->hash &&
               config_has_key(config, entry, query->key, query->len);
    return entry_has_key_as(&config->layout, config->layout.key_form, entry, query->key,
                            query->len);
}

ALWAYS_INLINE struct position probe_entries(const htrie_concurrent *map, const struct query *query,
                                            link_t leaf, uint32_t hash)
{
    struct position position = {.place = NULL};
    for (size_t step = 0; step < leaf_groups(leaf); step++) {
        position.group = leaf_home(leaf, hash + (uint32_t)step);
        position.tags = atomic_load(leaf_tags(leaf, position.group));
        for (uint32_t left = tags_match(position.tags, hash); left != 0; left &= left - 1) {
            prefetch(leaf_group(leaf, position.group));
            position.place = leaf_group(leaf, position.group) + lowest_bit32(left);
            position.slot = atomic_load(position.place);
            uint8_t *const entry = slot_entry(position.slot);
            if (unlikely(thawed(position.slot) == SLOT_EMPTY))
                return position;
            if (likely(entry != NULL) && is_wanted(map, entry, query)) {
                position.seen = snapshot_of(map, entry);
                if (likely(position.seen.entry != NULL) || position.seen.word == map->dead)
                    return position;
            }
        }
        if (likely(!tags_are_full(position.tags)))
            break;
    }
    return (struct position){.group = position.group, .tags = position.tags};
}

/* leaf_take_tag, for the slot or NULL. */
ALWAYS_INLINE _Atomic slot_t *leaf_reserve(link_t leaf, size_t group, tags_t tags, uint32_t hash)
{
    return leaf_take_tag(leaf, group, tags, hash) ? leaf_group(leaf, group) + tags_first_free(tags)
                                                  : NULL;
}

ALWAYS_INLINE bool leaf_fill(link_t leaf, _Atomic slot_t *place, slot_t slot)
{
    slot_t empty = SLOT_EMPTY;
    if (unlikely(!atomic_compare_exchange_strong(place, &empty, slot)))
        return false;
    atomic_fetch_add_explicit(&link_header(leaf)->used, 1, memory_order_relaxed);
    return true;
}

/* Relaxed: the compare-and-swap that publishes the leaf orders these. */
ALWAYS_INLINE void slot_preload(_Atomic slot_t *place, slot_t slot)
{
    atomic_store_explicit(place, slot, memory_order_relaxed);
}

/* A slot of a frozen leaf, as its successor will have it. */
ALWAYS_INLINE slot_t slot_in(link_t leaf, size_t at)
{
    return atomic_load(&link_node(leaf)[at]) & ~(slot_t)(FROZEN | LEFT_BEHIND);
}

#endif
