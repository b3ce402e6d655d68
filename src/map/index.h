/* The hash trie as an index over a store's entries. htrie_ordered uses it too. */
#ifndef HTRIE_MAP_INDEX_H
#define HTRIE_MAP_INDEX_H

#include "entry/route.h"
#include "entry/store.h"
#include "map/node.h"

struct spare;

struct index {
    const slot_t *top; /* the root branch's slots, or just `root` */
    uint8_t top_shift; /* turns a place into an index of `top` */
    uint8_t route;     /* enum route */
    uint8_t set_route; /* the same, but general unless values are pointers with no `release` */
    slot_t root;
    uint64_t untidy;      /* the position of a leaf that may be worth merging, plus one; or 0 */
    struct spare *spares; /* nodes to reuse */
};

struct htrie {
    struct index index;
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

static inline void index_set_root(struct index *index, slot_t root)
{
    const bool is_branch = root != 0 && !slot_is_leaf(root);
    index->root = root;
    index->top = is_branch ? slot_branch(root)->slots : &index->root;
    index->top_shift = (uint8_t)(32 - (is_branch ? slot_branch(root)->bits : 0));
}

/* Forgets every node; clearing the pool frees them. */
static inline void index_init(struct index *index)
{
    index_set_root(index, 0);
    index->untidy = 0;
    index->spares = NULL;
}

/* Whether entries must carry their place, so that moving them needs neither key nor callback. */
static inline bool index_needs_word(const struct config *config)
{
    return config->hasher.hash != NULL || config->layout.key_form != KEY_FIXED ||
           config->layout.key_size > SHORT_KEY;
}

/* ---- The first look, which settles most lookups ---- */

enum verdict { VERDICT_PRESENT, VERDICT_ABSENT, VERDICT_UNSURE };

/* A change needs the row whether the key is there or not. */
enum purpose { TO_READ, TO_CHANGE };

struct glance {
    enum verdict verdict;
    struct spot spot; /* the home group, unless the verdict is unsure */
};

ALWAYS_INLINE slot_t index_top_slot(const struct index *index, uint32_t place)
{
    return index->top[(uint64_t)place >> index->top_shift];
}

/* Looks at one group and at most one entry, by byte equality. `layout` and `form` are the
 * map's, as constants where the caller knows them. */
ALWAYS_INLINE struct glance index_glance(const htrie *map, const struct layout *layout,
                                         enum key_form form, const void *key, size_t len,
                                         uint64_t hash, enum purpose purpose)
{
    const slot_t top = index_top_slot(&map->index, hash_place(hash));
    if (unlikely(!slot_is_leaf(top)))
        return (struct glance){.verdict = VERDICT_UNSURE};
    struct spot spot = {
        .leaf = slot_leaf(top), .group = slot_home(top, hash_place(hash)), .hash = hash};
    const struct tags *const tags = group_tags(spot.leaf, spot.group);
    const struct row *const row = &spot.leaf->rows[spot.group];
    if (purpose == TO_CHANGE)
        prefetch(row);
    const uint32_t matches = tags_match(tags, hash);
    if (matches == 0)
        return (struct glance){
            unlikely(tags_overflowed(tags, hash)) ? VERDICT_UNSURE : VERDICT_ABSENT, spot};
    /* Where hits are the rule, the branch predictor gets here before the tags do. */
    if (purpose == TO_READ)
        prefetch(row);
    spot.slot = lowest_bit32(matches);
    spot.entry = store_entry(&map->store, row->refs[spot.slot]);
    assume(spot.entry != NULL);
    if (len > SHORT_KEY && form != KEY_BORROWED)
        prefetch_lines(spot.entry, 1, 3); /* or each line would wait for the one before */
    const bool same = entry_has_key_as(layout, form, spot.entry, key, len);
    return (struct glance){likely(same) ? VERDICT_PRESENT : VERDICT_UNSURE, spot};
}

/* ---- search.c ---- */

/*
 * `hash` is of the first generation. Callbacks must be under a hold, or else the search gives up,
 * and returns false, if one of them changes the map.
 */
bool hti_index_search(const htrie *map, const void *key, size_t len, uint64_t hash,
                      struct spot *spot);

/* The entry, or NULL. It writes nothing, unless a callback changes the map. */
const uint8_t *hti_index_find(const htrie *map, const void *key, size_t len, uint64_t hash);

/* The leaf that covers a position, and the branches above it. The map must have a root. */
struct trail {
    struct leaf *leaf;
    unsigned levels;
    struct branch *branches[MAX_BRANCHES];
};
void hti_index_trail(const struct index *index, uint64_t position, struct trail *trail);

/* ---- grow.c ---- */

/* After a search for an absent key: reshapes the trie until `spot->leaf` has room for it. */
htrie_status hti_index_make_room(htrie *map, const void *key, size_t len, uint64_t hash,
                                 struct spot *spot);

/* Gives an empty map the root that a copy of `original` needs. Its keys will come in hash order,
 * which looks like a skewed hash, and so would keep the root narrow. False if out of memory. */
bool hti_index_expect_copy(htrie *map, const htrie *original);

ALWAYS_INLINE bool spot_has_room(const struct spot *spot)
{
    return spot->leaf != NULL && spot->leaf->count < spot->leaf->limit;
}

/* Adds an entry at a spot that has room. */
ALWAYS_INLINE void index_insert(const htrie *map, const struct spot *spot, struct cell cell)
{
    const struct layout *const layout = &map->store.config.layout;
    struct leaf *const leaf = spot->leaf;
    const uint8_t tag = hash_tag(spot->hash);
    if (layout->has_word)
        entry_put_word(layout, cell.at, hash_place(spot->hash));
    size_t at = hash_place(spot->hash) & leaf->mask;
    for (size_t step = 1; tags_free(group_tags(leaf, at)) == 0; step++) {
        group_add_overflow(leaf, at, tag);
        at = probe_next(at, step, leaf->mask);
    }
    group_put(leaf, at, lowest_bit32(tags_free(group_tags(leaf, at))), tag, (ref_t)cell.name);
    leaf->count++;
}

/* ---- shrink.c ---- */

/* A leaf this empty may fit together with its sibling, and leave both far from a split. */
enum { LEAF_SPARSE = LEAF_MAX / 6 };

void hti_index_note_sparse(htrie *map, const struct leaf *leaf);

/* Takes the entry at a spot out of its own group. Neither this nor index_remove needs memory, or
 * calls a callback. */
ALWAYS_INLINE ref_t index_remove_at_home(htrie *map, const struct spot *spot)
{
    struct leaf *const leaf = spot->leaf;
    const ref_t ref = leaf->rows[spot->group].refs[spot->slot];
    group_tags(leaf, spot->group)->of[spot->slot] = 0;
    if (unlikely(--leaf->count <= LEAF_SPARSE) && !slot_is_leaf(map->index.root))
        hti_index_note_sparse(map, leaf);
    return ref;
}

static inline ref_t index_remove(htrie *map, const struct spot *spot, uint32_t place)
{
    struct leaf *const leaf = spot->leaf;
    const uint8_t tag = group_tags(leaf, spot->group)->of[spot->slot];
    for (size_t at = place & leaf->mask, step = 1; at != spot->group; step++) {
        group_drop_overflow(leaf, at, tag);
        at = probe_next(at, step, leaf->mask);
    }
    return index_remove_at_home(map, spot);
}

/* Removes an entry known by its reference, even if its borrowed key has been changed. */
void hti_index_forget(htrie *map, ref_t ref);

#endif
