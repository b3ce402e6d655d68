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
            spot->hash = hti_hash(&map->store.config, GENERATION_LAST, key, len);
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

static NEVER_INLINE bool search_any_leaf(const htrie *map, struct key key, struct leaf *leaf,
                                         size_t mask, struct spot *spot)
{
    return index_search_leaf(map, shape_of(&map->store.config), key, leaf, mask, spot);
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

static NEVER_INLINE bool search_below(const htrie *map, struct key key, bool compare, slot_t top,
                                      struct spot *spot)
{
    top = descend_shallow(top, hash_place(spot->hash));
    if (slot_is_leaf(top)) {
        spot->leaf = slot_leaf(top);
        const size_t mask = slot_is_usual(top) ? map->store.usual_mask : spot->leaf->mask;
        prefetch(leaf_item(spot->leaf, index_rows(map), hash_place(spot->hash) & mask, 0));
        return !compare || search_any_leaf(map, key, spot->leaf, mask, spot);
    }
    if (!descend(map, key.bytes, key.len, top, spot))
        return false;
    for (struct leaf *leaf = spot->leaf; leaf != NULL; leaf = leaf_next(leaf)) {
        if (compare && !search_any_leaf(map, key, leaf, leaf->mask, spot))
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
    const slot_t top = index_top_slot(map, hash_place(hash));
    if (unlikely(!slot_is_usual(top)))
        return top == 0 || search_below(map, (struct key){key, len}, true, top, spot);
    /* This close to the root, a leaf is of the first generation and has no list. */
    spot->leaf = usual_leaf(top);
    if (map->store.route == ROUTE_COUNTED)
        return index_search_leaf(map, (struct shape){.key_form = KEY_PREFIXED},
                                 (struct key){key, len}, spot->leaf, map->store.usual_mask, spot);
    if (map->store.route == ROUTE_FIXED_8)
        return index_search_leaf(map, (struct shape){KEY_FIXED, 8, 0, 0}, (struct key){key, 8},
                                 spot->leaf, map->store.usual_mask, spot);
    return search_any_leaf(map, (struct key){key, len}, spot->leaf, map->store.usual_mask, spot);
}

bool hti_index_search(const htrie *map, const void *key, size_t len, uint64_t hash,
                      struct spot *spot)
{
    return search(map, key, len, hash, spot);
}

void hti_index_locate(const htrie *map, const void *key, size_t len, uint64_t hash,
                      struct spot *spot)
{
    *spot = (struct spot){.hash = hash};
    const slot_t top = index_top_slot(map, hash_place(hash));
    if (slot_is_leaf(top))
        spot->leaf = slot_leaf(top);
    else if (top != 0)
        search_below(map, (struct key){key, len}, false, top, spot);
}

const uint8_t *hti_index_find(const htrie *map, const void *key, size_t len, uint64_t hash)
{
    struct spot spot;
    if (likely(search(map, key, len, hash, &spot)))
        return spot.entry;
    /* Holding on every lookup would make readers fight over the handle's cache line. */
    reentry_forbid(&map->store.guard);
    hti_index_search(map, key, len, hash, &spot);
    reentry_allow(&map->store.guard);
    return spot.entry;
}

static NEVER_INLINE const uint8_t *find_any_word(const htrie *map, uint64_t number, uint64_t hash)
{
    const size_t len = map->store.config.layout.key_size;
    const union word key = word_bytes(number, len);
    return hti_index_find(map, &key, len, hash);
}

ALWAYS_INLINE const uint8_t *find_word_as(struct shape shape, const htrie *map, uint64_t number,
                                          uint64_t hash)
{
    const union word word = word_bytes(number, shape.key_size);
    const struct key key = {(const uint8_t *)&word, shape.key_size};
    struct spot spot;
    return index_search_top(map, shape, key, hash, &spot) ? spot.entry
                                                          : find_any_word(map, number, hash);
}

const uint8_t *hti_index_find_word(const htrie *map, uint64_t number, uint64_t hash)
{
    RETURN_BY_WORD_SHAPE(find_word_as, map, number, hash);
    return find_any_word(map, number, hash);
}

void hti_index_trail(slot_t root, uint64_t position, struct trail *trail)
{
    slot_t slot = root;
    for (trail->levels = 0; !slot_is_leaf(slot); trail->levels++) {
        struct branch *const branch = slot_branch(slot);
        trail->branches[trail->levels] = branch;
        slot = branch->slots[branch_index(branch, position)];
    }
    trail->leaf = slot_leaf(slot);
}
