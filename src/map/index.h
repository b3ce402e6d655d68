/* The hash trie as an index over a store's entries. htrie_ordered uses it too. */
#ifndef HTRIE_MAP_INDEX_H
#define HTRIE_MAP_INDEX_H

#include "entry/store.h"
#include "map/node.h"
#include "map/route.h"

struct htrie {
    const slot_t *top; /* the root branch's slots, or just `root` */
    slot_t root;
    struct store store;
};

/* Where a key is, or where the search for it ended. */
struct spot {
    uint8_t *entry; /* NULL if the key is absent */
    struct leaf *leaf;
    size_t group;
    size_t slot;
    uint64_t hash; /* in the leaf's generation */
};

/* A `root` of 0 forgets every node; clearing the pool frees them. */
static inline void index_set_root(htrie *map, slot_t root)
{
    const bool is_branch = root != 0 && !slot_is_leaf(root);
    map->root = slot_is_leaf(root) ? root | SLOT_USUAL : root;
    map->top = is_branch ? slot_branch(root)->slots : &map->root;
    map->store.top_shift = (uint8_t)(32 - (is_branch ? slot_branch(root)->bits : 0));
    map->store.usual_mask = slot_is_leaf(root) ? slot_leaf(root)->mask : MAX_GROUPS - 1;
}

/* Whether entries carry their place, so that a split needs neither key nor callback. */
ALWAYS_INLINE bool index_needs_word(const struct layout *layout, unsigned traits)
{
    return (traits & IS_PACKED) == 0 &&
           ((traits & HAS_HASH) != 0 || layout->key_form != KEY_FIXED ||
            layout->key_size > SHORT_KEY);
}

ALWAYS_INLINE struct layout index_layout(const htrie *map, struct shape shape)
{
    return shape_layout(shape, &map->store.config, shape.key_form == KEY_FIXED ? 0 : WORD_BYTES,
                        shape_has(shape, IS_PACKED) ? 1 : REF_UNIT);
}

ALWAYS_INLINE struct rows index_rows(const htrie *map)
{
    return rows_for(&map->store.config.layout, config_has(&map->store.config, IS_PACKED));
}

ALWAYS_INLINE uint8_t *item_entry(const htrie *map, bool packed, uint8_t *item)
{
    uint8_t *const entry = packed ? item : store_entry(&map->store, item_ref(item));
    assume(entry != NULL);
    return entry;
}

ALWAYS_INLINE uint8_t *index_entry(const htrie *map, const struct leaf *leaf, size_t group,
                                   size_t slot)
{
    return item_entry(map, config_has(&map->store.config, IS_PACKED),
                      leaf_item(leaf, index_rows(map), group, slot));
}

/* It may call the hash callback of a packed map, which must then be under the re-entrancy guard. */
ALWAYS_INLINE uint32_t entry_place(const struct config *config, enum generation generation,
                                   const uint8_t *entry)
{
    if (index_needs_word(&config->layout, config->traits))
        return entry_word(&config->layout, entry);
    return hash_place(config_hash_entry(config, generation, entry));
}

/* The same in the first generation, for a map that is not packed, and with no call for the
 * commonest integers. An entry of the last generation may give its last place instead. */
ALWAYS_INLINE uint32_t entry_first_place(const htrie *map, const uint8_t *entry)
{
    const struct config *const config = &map->store.config;
    if (map->store.route == ROUTE_FIXED_8)
        return hash_place(hash_default(config, entry + config->layout.key_at, sizeof(uint64_t)));
    return entry_place(config, GENERATION_FIRST, entry);
}

/* ---- The first probe, which settles most lookups ---- */

enum verdict { VERDICT_PRESENT, VERDICT_ABSENT, VERDICT_UNSURE };

/* A change needs the row whether the key is there or not, and calls callbacks under the re-entrancy
 * guard. */
enum purpose { TO_READ, TO_CHANGE };

struct probe {
    enum verdict verdict;
    struct spot spot; /* the home group, unless the verdict is unsure */
};

ALWAYS_INLINE slot_t index_top_slot(const htrie *map, uint32_t place)
{
    return map->top[(uint64_t)place >> map->store.top_shift];
}

ALWAYS_INLINE uint64_t index_hash(const htrie *map, struct shape shape, const void *key, size_t len,
                                  enum purpose purpose)
{
    const bool held = purpose == TO_CHANGE && shape_has(shape, HAS_HASH);
    reentry_forbid_if(held, &map->store.guard);
    const uint64_t hash = shape_hash(shape, &map->store.config, key, len);
    reentry_allow_if(held, &map->store.guard);
    return hash;
}

/* False also if it cannot tell. */
ALWAYS_INLINE bool probe_compare(const htrie *map, struct shape shape, const struct layout *layout,
                                 const struct spot *spot, struct key key, enum purpose purpose)
{
    if (!shape_has(shape, HAS_EQUAL))
        return entry_has_key_as(layout, layout->key_form, spot->entry, key.bytes, key.len);
    if (!shape_has(shape, IS_PACKED) && entry_word(layout, spot->entry) != hash_place(spot->hash))
        return false;
    const uint64_t changes = map->store.changes;
    reentry_forbid_if(purpose == TO_CHANGE, &map->store.guard);
    const bool same =
        equal_by_callback(&map->store.config, entry_key(layout, spot->entry), key.bytes, key.len);
    reentry_allow_if(purpose == TO_CHANGE, &map->store.guard);
    return same && map->store.changes == changes;
}

/* The lines of a row that its first entries fill, and so where a key most likely is. */
ALWAYS_INLINE void prefetch_row(const uint8_t *row, struct shape shape)
{
    prefetch_lines(row, 0, !shape_has(shape, IS_PACKED) ? 1 : shape.key_size == 4 ? 2 : 3);
}

/* Looks at one group and at most one entry. `layout` is the shape's. */
ALWAYS_INLINE struct probe index_probe(const htrie *map, struct shape shape,
                                       const struct layout *layout, struct key key, uint64_t hash,
                                       enum purpose purpose)
{
    const bool packed = shape_has(shape, IS_PACKED);
    const slot_t top = index_top_slot(map, hash_place(hash));
    if (unlikely(!slot_is_usual(top)))
        return (struct probe){.verdict = VERDICT_UNSURE};
    struct spot spot = {
        .leaf = usual_leaf(top), .group = hash_place(hash) & map->store.usual_mask, .hash = hash};
    const struct tags *const tags = group_tags(spot.leaf, spot.group);
    const struct rows rows = rows_for(layout, packed);
    uint8_t *const row = leaf_item(spot.leaf, rows, spot.group, 0);
    if (purpose == TO_CHANGE)
        prefetch_row(row, shape);
    const uint32_t matches = tags_match(tags, hash);
    if (matches == 0)
        return (struct probe){
            unlikely(tags_overflowed(tags, hash)) ? VERDICT_UNSURE : VERDICT_ABSENT, spot};
    /* Where hits are the rule, the branch predictor gets here before the tags do. */
    if (purpose == TO_READ)
        prefetch_row(row, shape);
    spot.slot = lowest_bit32(matches);
    spot.entry = item_entry(map, packed, row + spot.slot * rows.item);
    if (!packed && key.len > SHORT_KEY && layout->key_form != KEY_BORROWED)
        prefetch_lines(spot.entry, 1, 3); /* or each line would wait for the one before */
    const bool same = probe_compare(map, shape, layout, &spot, key, purpose);
    return (struct probe){likely(same) ? VERDICT_PRESENT : VERDICT_UNSURE, spot};
}

/* Sets the spot's entry if the leaf holds the key. False if a callback changed the map. */
ALWAYS_INLINE bool index_search_leaf(const htrie *map, struct shape shape, struct key key,
                                     struct leaf *leaf, size_t mask, struct spot *spot)
{
    const struct layout layout = index_layout(map, shape);
    const bool packed = shape_has(shape, IS_PACKED);
    const struct rows rows = rows_for(&layout, packed);
    const uint64_t changes = map->store.changes;
    const uint64_t hash = spot->hash;
    size_t at = hash_place(hash) & mask;
    for (size_t step = 1;; step++) {
        const struct tags *const tags = group_tags(leaf, at);
        for (uint32_t matches = tags_match(tags, hash); matches != 0; matches &= matches - 1) {
            const size_t slot = lowest_bit32(matches);
            uint8_t *const entry = item_entry(map, packed, leaf_item(leaf, rows, at, slot));
            if (index_needs_word(&layout, shape.traits) &&
                entry_word(&layout, entry) != hash_place(hash))
                continue;
            const bool same =
                shape_has(shape, HAS_EQUAL)
                    ? config_has_key(&map->store.config, entry, key.bytes, key.len)
                    : entry_has_key_as(&layout, layout.key_form, entry, key.bytes, key.len);
            if (shape_has(shape, HAS_EQUAL) && unlikely(map->store.changes != changes))
                return false;
            if (same) {
                *spot = (struct spot){entry, leaf, at, slot, hash};
                return true;
            }
        }
        if (!tags_overflowed(tags, hash) || step > mask)
            return true;
        at = probe_next(at, step, mask);
    }
}

/* For a shape with no callbacks: the whole search, unless the key's leaf is not a usual one. */
ALWAYS_INLINE bool index_search_top(const htrie *map, struct shape shape, struct key key,
                                    uint64_t hash, struct spot *spot)
{
    const slot_t top = index_top_slot(map, hash_place(hash));
    *spot = (struct spot){.leaf = usual_leaf(top), .hash = hash};
    return likely(slot_is_usual(top)) &&
           index_search_leaf(map, shape, key, spot->leaf, map->store.usual_mask, spot);
}

/* ---- search.c ---- */

/*
 * `hash` is of the first generation. Callbacks must be under the re-entrancy guard, or else the
 * search gives up, and returns false, if one of them changes the map.
 */
bool hti_index_search(const htrie *map, const void *key, size_t len, uint64_t hash,
                      struct spot *spot);

/* The same for a key that is known to be absent, which it compares with none. */
void hti_index_locate(const htrie *map, const void *key, size_t len, uint64_t hash,
                      struct spot *spot);

/* The entry, or NULL. It writes nothing, unless a callback changes the map. */
const uint8_t *hti_index_find(const htrie *map, const void *key, size_t len, uint64_t hash);

/* The same for the integer key of a map with no callbacks. */
const uint8_t *hti_index_find_word(const htrie *map, uint64_t number, uint64_t hash);

/* The leaf that covers a position, and the branches above it. `root` is not 0. */
struct trail {
    struct leaf *leaf;
    unsigned levels;
    struct branch *branches[MAX_BRANCHES];
};
void hti_index_trail(slot_t root, uint64_t position, struct trail *trail);

/* ---- grow.c ---- */

/* Gives an empty map its first leaf. */
bool hti_index_plant(htrie *map);

/* After a search for an absent key: reshapes the trie until `spot->leaf` has room for it. In a
 * packed map this moves entries, so `key` may not be in one. */
htrie_status hti_index_make_room(htrie *map, const void *key, size_t len, uint64_t hash,
                                 struct spot *spot);

/* Gives the trie the shape that this many entries will need. They may then come in any order; in
 * order of position, they would otherwise look like a skewed hash, and keep the root narrow. With
 * `sure`, leaves are split if they might overflow, and otherwise only if they most likely will. */
htrie_status hti_index_reserve(htrie *map, size_t entries, bool sure);

ALWAYS_INLINE bool spot_has_room(const struct spot *spot)
{
    return spot->leaf != NULL && spot->leaf->count < spot->leaf->limit;
}

/* Adds a cell's entry at a spot that has room. */
ALWAYS_INLINE void index_insert(const htrie *map, const struct spot *spot, struct cell cell)
{
    const struct config *const config = &map->store.config;
    if (index_needs_word(&config->layout, config->traits))
        entry_put_word(&config->layout, cell.at, hash_place(spot->hash));
    item_put_ref(leaf_claim(spot->leaf, rows_for(&config->layout, false), hash_place(spot->hash),
                            hash_tag(spot->hash)),
                 cell.ref);
}

/* ---- shrink.c ---- */

/* Takes the entry at a spot out of its leaf. Its item stays as it is until the next change. */
ALWAYS_INLINE void index_unlink_at_home(const struct spot *spot)
{
    spot->leaf->count--;
    group_tags(spot->leaf, spot->group)->of[spot->slot] = 0;
}

ALWAYS_INLINE void index_unlink(const struct spot *spot, uint32_t place)
{
    struct leaf *const leaf = spot->leaf;
    const uint8_t tag = group_tags(leaf, spot->group)->of[spot->slot];
    for (size_t at = place & leaf->mask, step = 1; at != spot->group; step++) {
        group_drop_overflow(leaf, at, tag);
        at = probe_next(at, step, leaf->mask);
    }
    index_unlink_at_home(spot);
}

/* Unlinks an entry known by its address, even if its borrowed key has been changed, and says where
 * it was. False if it is none of the map's. */
bool hti_index_forget(htrie *map, const uint8_t *entry, struct spot *spot);

/* A leaf is looked at when removals bring it down to 480 entries, 448, and so on to none. */
ALWAYS_INLINE bool leaf_is_due(const struct leaf *leaf)
{
#ifdef HTRIE_TINY_NODES
    return leaf->count <= LEAF_MAX / 4;
#else
    return unlikely((leaf->count & ~480U) == 0);
#endif
}

/* Ends a removal from a leaf that is due. It needs no memory, though it may use some. */
void hti_index_tidy(htrie *map, const struct leaf *leaf);

/* Merges all the leaves that can be. */
void hti_index_tidy_all(htrie *map);

#endif
