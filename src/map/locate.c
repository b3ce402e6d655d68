/* Finding the position of an entry that is known by its address, and the calls that change one. */
#include "map/digest.h"
#include "map/operations.h"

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

ALWAYS_INLINE struct position locate(const htrie *map, const uint8_t *entry)
{
    const struct key key = entry_key(map_layout(map), entry);
    const struct position at = hti_trie_find(map, key, hti_trie_hash(map, key));
    return likely(at.entry == entry) ? at : locate_by_scan(map, entry);
}

/* Whether an entry's address gives its slot, once a digest that takes no callback has its leaf. */
ALWAYS_INLINE bool locates_by_address(const htrie *map)
{
    return (map->store.config.traits & (IS_PACKED | HAS_HASH)) == IS_PACKED && trie_is_flat(map);
}

ALWAYS_INLINE struct position locate_by_address(const htrie *map, const uint8_t *entry)
{
    const uint32_t digest = entry_digest(map, GENERATION_FIRST, entry);
    struct leaf *const leaf = flat_leaf(map, digest);
    const uint32_t mask = map->view.mask, size = map->store.config.layout.size;
    const uintptr_t distance = (uintptr_t)entry - (uintptr_t)htrie_item_(leaf, mask, 0, size);
    if (unlikely(distance >= (mask + GROUP_SLOTS) * size ||
                 leaf_tags(leaf)[(uint32_t)distance / size] == 0))
        return (struct position){.entry = NULL};
    return position_of(leaf, mask, (uint32_t)distance / size, unconst(entry), digest,
                       digest_pseudokey(digest, GENERATION_FIRST));
}

struct position hti_trie_locate(const htrie *map, const uint8_t *entry)
{
    if (locates_by_address(map))
        return locate_by_address(map, entry);
    const bool callbacks = config_has(&map->store.config, HAS_HASH);
    /* A reader may be here too, so this takes the locked instructions. */
    if (callbacks)
        reentry_forbid(&map->store.guard);
    const struct position at = locate(map, entry);
    if (callbacks)
        reentry_allow(&map->store.guard);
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

/* ---- Changes by slot ---- */

static NEVER_INLINE htrie_status remove_any_slot(htrie *map, const void *slot)
{
    const htrie_status status = map_check_change(map);
    if (status != HTRIE_OK)
        return status;
    const uint8_t *const entry = hti_entry_of_slot(map_layout(map), slot);
    if (entry == NULL)
        return HTRIE_EINVAL;
    return map_erase_located(map, hti_trie_locate(map, entry), removal_releasing());
}

htrie_status htrie_remove_slot(htrie *map, const void *slot)
{
    static const struct policy packed = {.key_form = KEY_FIXED, .has = IS_PACKED};
    if (map == NULL || slot == NULL || !is_open_to_writers(map))
        return remove_any_slot(map, slot);
    /* In a packed set too, the slot is the entry. */
    const struct position at = locate_by_address(map, slot);
    return trie_erase(packed, map, &at, 0, removal_releasing());
}

htrie_status htrie_rekey_slot(htrie *map, void *slot, const void *key)
{
    const htrie_status status = map_check_change(map);
    if (status != HTRIE_OK)
        return status;
    const struct config *const config = &map->store.config;
    uint8_t *const entry = unconst(hti_entry_of_slot(&config->layout, slot));
    if (entry == NULL || config->layout.key_form != KEY_BORROWED)
        return HTRIE_EINVAL;
    const size_t len = entry_key(&config->layout, entry).len;
    reentry_forbid_if(config_has(config, HAS_EQUAL), &map->store.guard);
    const bool equal = check_bytes(key, len) == HTRIE_OK && config_has_key(config, entry, key, len);
    reentry_allow_if(config_has(config, HAS_EQUAL), &map->store.guard);
    if (!equal)
        return HTRIE_EINVAL;
    entry_put_key_as(&config->layout, KEY_BORROWED, entry, key, len);
    return HTRIE_OK;
}
