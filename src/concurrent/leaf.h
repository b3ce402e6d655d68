/* The steps that both kinds of leaf share. linked.h and packed.h have the rest. */
#ifndef HTRIE_CONCURRENT_LEAF_H
#define HTRIE_CONCURRENT_LEAF_H

#include "concurrent/map.h"

struct query {
    const void *key;
    size_t len;
    uint32_t hash; /* the first */
};

/*
 * Where a probe ended: at the key's entry, live or dead; at an empty slot that has the key's tag;
 * at a group that has no such slot and is not full; or, in a full leaf, nowhere.
 *
 * In a packed leaf `place` is NULL. In the first two cases `slot` is the pair's address, with
 * FROZEN if it has the key and its value is frozen.
 */
struct position {
    struct snapshot seen;
    _Atomic slot_t *place; /* NULL in the last two cases */
    slot_t slot;
    size_t group;
    tags_t tags;
};

/* Gives the first free slot of a group the hash's tag. False if the tags have changed. */
ALWAYS_INLINE bool leaf_take_tag(link_t leaf, size_t group, tags_t tags, uint32_t hash)
{
    const tags_t more = tags | hash_tag(hash) << 8 * tags_first_free(tags);
    return likely(atomic_compare_exchange_strong(leaf_tags(leaf, group), &tags, more));
}

ALWAYS_INLINE bool swap_word(const uint8_t *entry, uint64_t old, uint64_t word)
{
    return atomic_compare_exchange_strong(value_word(entry), &old, word);
}

ALWAYS_INLINE bool leaf_revive(const htrie_concurrent *map, link_t leaf, const uint8_t *dead,
                               uint64_t word)
{
    if (unlikely(!swap_word(dead, map->dead, word)))
        return false;
    leaf_count_removed(leaf, -1);
    return true;
}

/* Takes a slot in a leaf that no other thread can see yet, and returns its number. Relaxed: the
 * compare-and-swap that publishes the leaf orders these. */
ALWAYS_INLINE size_t leaf_preload(link_t leaf, uint32_t hash)
{
    for (uint32_t at = hash;; at++) {
        const size_t group = leaf_home(leaf, at);
        const tags_t tags = atomic_load_explicit(leaf_tags(leaf, group), memory_order_relaxed);
        if (unlikely(tags_are_full(tags)))
            continue;
        const size_t free = tags_first_free(tags);
        atomic_store_explicit(leaf_tags(leaf, group), tags | hash_tag(hash) << 8 * free,
                              memory_order_relaxed);
        return group * GROUP_SLOTS + free;
    }
}

static inline void freeze_tags(_Atomic tags_t *place)
{
    tags_t tags = atomic_load(place);
    while (tags >> LAST_TAG_SHIFT == TAG_FREE &&
           !atomic_compare_exchange_weak(place, &tags, tags | (tags_t)TAG_FROZEN << LAST_TAG_SHIFT))
        continue;
}

#endif
