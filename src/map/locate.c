/* Finding the position of an entry that is known by its address. */
#include "map/digest.h"
#include "map/map.h"

ALWAYS_INLINE struct position position_of(struct leaf *leaf, size_t mask, size_t slot,
                                          uint8_t *entry, uint32_t digest, uint64_t pseudokey)
{
    return (struct position){
        .entry = entry,
        .home = {leaf, mask, digest_home(digest, mask), 0, leaf_tags(leaf)[slot]},
        .slot = slot,
        .digest = digest,
        .pseudokey = pseudokey};
}

/* The caller has changed a borrowed key. Slow, but no reference may outlive its entry. */
static COLD struct position locate_by_scan(const htrie *map, const uint8_t *entry)
{
    for (struct path path = {.leaf = NULL}; hti_path_next(trie_root(map), &path);) {
        struct leaf *const leaf = path.leaf;
        for (size_t slot = 0; slot < leaf_slots(leaf); slot++)
            if (leaf_tags(leaf)[slot] != 0 && leaf_entry(map, leaf, slot) == entry)
                return position_of(leaf, leaf_mask(leaf), slot, unconst(entry),
                                   entry_digest(map, leaf->generation, entry), path.start);
    }
    return (struct position){.entry = NULL};
}

struct position hti_trie_locate(const htrie *map, const uint8_t *entry)
{
    const struct key key = entry_key(map_layout(map), entry);
    const bool callbacks = config_has(&map->store.config, HAS_HASH);
    reentry_forbid_if(callbacks, &map->store.guard);
    struct position at = hti_trie_find(map, key, hti_trie_hash(map, key));
    if (unlikely(at.entry != entry))
        at = locate_by_scan(map, entry);
    reentry_allow_if(callbacks, &map->store.guard);
    return at;
}

/* Most entries are in their home group, where the reference tells them without the key. */
struct position hti_trie_locate_cell(const htrie *map, struct cell cell)
{
    /* A leaf of one group has fewer items than tags. */
    if (unlikely(!trie_is_flat(map) || map->view.mask == 0))
        return hti_trie_locate(map, cell.at);
    const uint32_t digest = entry_digest(map, GENERATION_FIRST, cell.at);
    struct leaf *const leaf = flat_leaf(map, digest);
    const size_t mask = map->view.mask, home = digest_home(digest, mask);
    ref_t refs[GROUP_SLOTS];
    memcpy(refs, htrie_item_(leaf, mask, home, sizeof(ref_t)), sizeof refs);
    uint8_t same[GROUP_SLOTS];
    for (size_t i = 0; i < GROUP_SLOTS; i++) /* compilers vectorise it */
        same[i] = refs[i] == cell.ref ? UINT8_MAX : 0;
    const size_t slots = htrie_match_(same, UINT32_MAX) & ~htrie_match_(leaf_tags(leaf) + home, 0);
    if (unlikely(slots == 0))
        return hti_trie_locate(map, cell.at);
    return position_of(leaf, mask, home + htrie_lowest_bit_(slots), cell.at, digest,
                       digest_pseudokey(digest, GENERATION_FIRST));
}

void hti_trie_prefetch_cell(const htrie *map, const uint8_t *entry)
{
    if (!trie_is_flat(map))
        return;
    const uint32_t digest = entry_digest(map, GENERATION_FIRST, entry);
    struct leaf *const leaf = flat_leaf(map, digest);
    const size_t home = digest_home(digest, map->view.mask);
    prefetch(leaf_tags(leaf) + home);
    prefetch(htrie_item_(leaf, map->view.mask, home, sizeof(ref_t)));
}
