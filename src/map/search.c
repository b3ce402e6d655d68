/* Finding a key or a position, in the general case. */
#include "map/index.h"

static bool is_last_generation(slot_t slot)
{
    if (slot_is_leaf(slot))
        return slot_leaf(slot)->depth >= PATH_BITS &&
               slot_leaf(slot)->generation == GENERATION_LAST;
    return slot_branch(slot)->depth >= PATH_BITS;
}

/* Sets the spot's leaf and hash. False if a callback changed the map. */
static bool descend(const htrie *map, const void *key, size_t len, slot_t slot, struct spot *spot)
{
    const uint64_t changes = map->store.changes;
    uint64_t position = place_position(hash_place(spot->hash), GENERATION_FIRST);
    bool rehashed = false;
    for (;;) {
        if (!rehashed && is_last_generation(slot)) {
            spot->hash = hti_hash(&map->store.config.hasher, GENERATION_LAST, key, len);
            if (map->store.changes != changes)
                return false;
            position |= place_position(hash_place(spot->hash), GENERATION_LAST);
            rehashed = true;
        }
        if (slot_is_leaf(slot))
            break;
        slot = slot_branch(slot)->slots[branch_index(slot_branch(slot), position)];
    }
    spot->leaf = slot_leaf(slot);
    return true;
}

/* Sets the spot's entry if the leaf holds the key. False if a callback changed the map. */
ALWAYS_INLINE bool search_leaf(const htrie *map, const void *key, size_t len, struct leaf *leaf,
                               unsigned mask, struct spot *spot)
{
    const struct config *const config = &map->store.config;
    const uint64_t changes = map->store.changes;
    const uint32_t place = hash_place(spot->hash);
    size_t at = place & mask;
    for (size_t step = 1;; step++) {
        const struct tags *const tags = group_tags(leaf, at);
        for (uint32_t matches = tags_match(tags, spot->hash); matches != 0;
             matches &= matches - 1) {
            const size_t slot = lowest_bit32(matches);
            uint8_t *const entry = store_entry(&map->store, leaf->rows[at].refs[slot]);
            if (config->layout.has_word && entry_word(&config->layout, entry) != place)
                continue;
            const bool same = config_has_key(config, entry, key, len);
            if (unlikely(map->store.changes != changes))
                return false;
            if (same) {
                *spot = (struct spot){entry, leaf, at, slot, spot->hash};
                return true;
            }
        }
        if (!tags_overflowed(tags, spot->hash) || step > mask)
            return true;
        at = probe_next(at, step, mask);
    }
}

/* Follows the first hash through branches that end well within it. Their leaves are of the first
 * generation and have no list, so no leaf's header need be read: each would be a cache miss. */
static slot_t descend_shallow(slot_t slot, uint32_t place)
{
    while (!slot_is_leaf(slot)) {
        const struct branch *const branch = slot_branch(slot);
        prefetch_lines(branch, 1, 3);
        if (branch_end(branch) >= PATH_BITS)
            break;
        slot = branch->slots[branch_index(branch, place_position(place, GENERATION_FIRST))];
    }
    return slot;
}

static NEVER_INLINE bool search_below(const htrie *map, const void *key, size_t len, slot_t top,
                                      struct spot *spot)
{
    top = descend_shallow(top, hash_place(spot->hash));
    if (slot_is_leaf(top)) {
        spot->leaf = slot_leaf(top);
        prefetch(&spot->leaf->rows[slot_home(top, hash_place(spot->hash))]);
        return search_leaf(map, key, len, spot->leaf, slot_mask(top), spot);
    }
    if (!descend(map, key, len, top, spot))
        return false;
    for (struct leaf *leaf = spot->leaf; leaf != NULL; leaf = leaf->next) {
        if (!search_leaf(map, key, len, leaf, leaf->mask, spot))
            return false;
        if (spot->entry != NULL)
            break;
        if (leaf->count < leaf->limit)
            spot->leaf = leaf;
    }
    return true;
}

ALWAYS_INLINE bool search(const htrie *map, const void *key, size_t len, uint64_t hash,
                          struct spot *spot)
{
    *spot = (struct spot){.hash = hash};
    const slot_t top = index_top_slot(&map->index, hash_place(hash));
    if (unlikely(!slot_is_leaf(top)))
        return top == 0 || search_below(map, key, len, top, spot);
    /* This close to the root, a leaf is of the first generation and has no list. */
    spot->leaf = slot_leaf(top);
    return search_leaf(map, key, len, spot->leaf, slot_mask(top), spot);
}

bool hti_index_search(const htrie *map, const void *key, size_t len, uint64_t hash,
                      struct spot *spot)
{
    return search(map, key, len, hash, spot);
}

const uint8_t *hti_index_find(const htrie *map, const void *key, size_t len, uint64_t hash)
{
    struct spot spot;
    if (likely(search(map, key, len, hash, &spot)))
        return spot.entry;
    /* Holding on every lookup would make readers fight over the handle's cache line. */
    hold(&map->store.holds);
    hti_index_search(map, key, len, hash, &spot);
    unhold(&map->store.holds);
    return spot.entry;
}

void hti_index_trail(const struct index *index, uint64_t position, struct trail *trail)
{
    slot_t slot = index->root;
    for (trail->levels = 0; !slot_is_leaf(slot); trail->levels++) {
        struct branch *const branch = slot_branch(slot);
        trail->branches[trail->levels] = branch;
        slot = branch->slots[branch_index(branch, position)];
    }
    trail->leaf = slot_leaf(slot);
}
