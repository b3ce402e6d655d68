/*
 * The three primitives: find, find-or-insert and erase. Every keyed call is one of them, and no
 * other code of the library changes which entries a map has.
 *
 * A lookup in a large map waits for cache misses, and the processor overlaps as many lookups as fit
 * its window: each instruction counts. So most calls start with a guess, which is the first step of
 * find, and leave by a tail call if that gives up.
 */
#ifndef HTRIE_MAP_PROBE_H
#define HTRIE_MAP_PROBE_H

#include "map/list.h"
#include "map/nodes.h"

/* ---- Find ---- */

ALWAYS_INLINE struct position position_at_home(htrie_probe_ home, uint64_t hash)
{
    return (struct position){.home = home,
                             .digest = hash_digest(hash),
                             .pseudokey = digest_pseudokey(hash_digest(hash), GENERATION_FIRST)};
}

ALWAYS_INLINE bool entry_matches(struct policy policy, const htrie *map, const uint8_t *entry,
                                 struct key key, uint32_t digest)
{
    const struct config *const config = &map->store.config;
    const enum key_form form = policy_key_form(policy, config);
    const bool callback = policy_has(policy, config, HAS_EQUAL);
    /* Where comparing takes a call or another cache miss, the digest nearly always spares it. */
    if ((callback || form == KEY_BORROWED) && stores_digests(policy, config) &&
        entry_word(&config->layout, entry) != digest)
        return false;
    if (callback)
        return equal_by_callback(config, entry_key(&config->layout, entry), key.bytes, key.len);
    if (key.len > SHORT_KEY && form != KEY_BORROWED)
        prefetch_lines(entry, 1, 3); /* or each line would wait for the one before */
    return entry_has_key_as(&config->layout, form, entry, key.bytes, key.len);
}

/* The items of the probe's group, which has a match. Where hits are the rule, the branch predictor
 * gets here before the tags do, and so the prefetch saves a wait. */
ALWAYS_INLINE uint8_t *fetch_items(struct policy policy, const htrie *map,
                                   const htrie_probe_ *probe)
{
    uint8_t *const items =
        htrie_item_(probe->leaf, probe->mask, probe->group, item_size(policy, map));
    const bool packed = policy_has(policy, &map->store.config, IS_PACKED);
    htrie_prefetch_items_(items, !packed                ? sizeof(ref_t)
                                 : policy.key_size != 0 ? 2 * (size_t)policy.key_size
                                                        : SHORT_KEY);
    return items;
}

/* Tries the first of a group's matches, and returns whether that ends the search. */
ALWAYS_INLINE bool try_match(struct policy policy, const htrie *map, struct key key, size_t group,
                             uint8_t *items, size_t matches, struct position *at)
{
    const uint64_t changes = map->store.changes;
    const size_t index = htrie_lowest_bit_(matches);
    assume(index < GROUP_SLOTS);
    uint8_t *const entry = item_entry(policy, map, items + index * item_size(policy, map));
    const bool same = entry_matches(policy, map, entry, key, at->digest);
    if (policy_has(policy, &map->store.config, HAS_EQUAL) && map->store.changes != changes)
        return at->gave_up = true;
    if (unlikely(!same))
        return false;
    at->entry = entry;
    at->slot = group + index;
    return true;
}

/* Searches the position's leaf, and returns whether that ends the search. */
ALWAYS_INLINE bool find_in_leaf(struct policy policy, const htrie *map, struct key key,
                                struct position *at)
{
    htrie_probe_ probe = at->home;
    do {
        size_t matches = htrie_probe_matches_(&probe);
        if (matches == 0)
            continue;
        uint8_t *const items = fetch_items(policy, map, &probe);
        do {
            if (try_match(policy, map, key, probe.group, items, matches, at))
                return true;
        } while ((matches &= matches - 1) != 0);
    } while (htrie_probe_next_(&probe));
    return false;
}

/* Tries the first match in the home group. That settles 19 searches in 20, and it gives up on the
 * rest. With no loop it needs few registers, and a function that is made of it need save none. */
ALWAYS_INLINE struct position trie_guess(struct policy policy, const htrie *map, struct key key,
                                         uint64_t hash)
{
    /* Only the generic policy starts with such a trie, but a hash callback can bring one about. */
    if ((policy.may_have & HAS_HASH) != 0 && !trie_is_flat(map))
        return (struct position){.gave_up = true};
    const unsigned shift = policy.open ? map->view.shift : map->shift;
    struct position at = position_at_home(htrie_view_probe_(&map->view, shift, hash), hash);
    const size_t matches = htrie_probe_matches_(&at.home);
    if (matches == 0)
        at.gave_up = htrie_probe_overflows_(&at.home);
    else if (!try_match(policy, map, key, at.home.group, fetch_items(policy, map, &at.home),
                        matches, &at))
        at.gave_up = true;
    return at;
}

/* The whole search in a flat trie, for a policy with no callbacks. */
ALWAYS_INLINE struct position trie_find(struct policy policy, const htrie *map, struct key key,
                                        uint64_t hash)
{
    struct position at = position_at_home(flat_probe(map, hash), hash);
    find_in_leaf(policy, map, key, &at);
    return at;
}

/* ---- Find or insert ---- */

ALWAYS_INLINE bool position_has_room(const struct position *at)
{
    return position_leaf(at) != NULL && position_leaf(at)->count != position_leaf(at)->limit;
}

/* Claims a slot for a reference, and stores that with its hint. */
ALWAYS_INLINE void leaf_put_ref(struct policy policy, htrie_probe_ home, uint32_t digest, ref_t ref)
{
    const struct leaf *const leaf = home.leaf;
    const size_t slot = htrie_probe_claim_(home);
    store_ref(htrie_item_(home.leaf, home.mask, slot, sizeof ref), ref);
    if (home.mask != FULL_MASK)
        return;
    const bool in_last = policy_is_generic(policy) && leaf->depth >= GENERATION_BITS;
    const uint8_t hint = digest_hint(digest, leaf->depth - (in_last ? GENERATION_BITS : 0U));
    leaf_hints(leaf)[slot] = slot - home.group < GROUP_SLOTS ? hint : 0;
}

/* Links in a cell's entry, at a position that has room. */
ALWAYS_INLINE void trie_link_cell(struct policy policy, const htrie *map, const struct position *at,
                                  struct cell cell)
{
    if (stores_digests(policy, &map->store.config))
        entry_put_word(&map->store.config.layout, cell.at, at->digest);
    leaf_put_ref(policy, at->home, at->digest, cell.ref);
}

/* Adds an absent key, with no value yet, at a position that has room. */
ALWAYS_INLINE struct upserted trie_insert(struct policy policy, htrie *map, struct key key,
                                          const struct position *at)
{
    struct store *const store = &map->store;
    const struct layout *const layout = &store->config.layout;
    const enum key_form form = policy_key_form(policy, &store->config);
    uint8_t *entry;
    if (policy_has(policy, &store->config, IS_PACKED)) {
        entry =
            htrie_item_(at->home.leaf, at->home.mask, htrie_probe_claim_(at->home), layout->size);
        if (policy_is_generic(policy) && unlikely(store->is_checked))
            hti_unpoison(entry, layout->size);
    } else {
        const struct cell cell = pool_alloc(&store->pool, entry_size_as(layout, form, key.len));
        if (unlikely((entry = cell.at) == NULL))
            return (struct upserted){NULL, hti_pool_error(&store->pool)};
        trie_link_cell(policy, map, at, cell);
        if (policy_has(policy, &store->config, IS_IN_ORDER))
            list_put_at(map, cell, NEWER);
    }
    assume(entry != NULL);
    entry_put_key_as(layout, form, entry, key.bytes, key.len);
    store->balance++;
    return (struct upserted){entry, HTRIE_OK};
}

/* A new entry has no value yet. If the leaf is full, it changes nothing, and gives HTRIE_OK with no
 * entry. */
ALWAYS_INLINE struct upserted trie_find_or_insert(struct policy policy, htrie *map, struct key key,
                                                  uint64_t hash)
{
    const struct position at = trie_find(policy, map, key, hash);
    if (at.entry != NULL)
        return (struct upserted){at.entry, HTRIE_EXISTS};
    assume(position_leaf(&at) != NULL);
    return likely(position_has_room(&at)) ? trie_insert(policy, map, key, &at)
                                          : (struct upserted){NULL, HTRIE_OK};
}

/* The same for a key that is known to be absent. */
ALWAYS_INLINE struct upserted trie_add(struct policy policy, htrie *map, struct key key,
                                       uint64_t hash)
{
    const struct position at = position_at_home(flat_probe(map, hash), hash);
    assume(position_leaf(&at) != NULL);
    return likely(position_has_room(&at)) ? trie_insert(policy, map, key, &at)
                                          : (struct upserted){NULL, HTRIE_OK};
}

/* The same after a guess. It also gives no entry if that gave up, or if the home group is full. */
ALWAYS_INLINE struct upserted guessed_or_inserted(struct policy policy, htrie *map, struct key key,
                                                  const struct position *at)
{
    if (at->entry != NULL)
        return (struct upserted){at->entry, HTRIE_EXISTS};
    assume(position_leaf(at) != NULL);
    if (unlikely(at->gave_up || !position_has_room(at) || htrie_probe_vacancies_(&at->home) == 0))
        return (struct upserted){NULL, HTRIE_OK};
    return trie_insert(policy, map, key, at);
}

/* ---- Erase ---- */

/* Takes an entry out of its leaf. Its item stays as it is until the next change. */
ALWAYS_INLINE void trie_unlink(const struct position *at)
{
    struct leaf *const leaf = position_leaf(at);
    htrie_probe_retrace_(at->home, at->slot);
    size_t slot = at->slot;
    HTRIE_FORGET_(slot); /* or gcc takes two additions to reach the tag */
    leaf_tags(leaf)[slot] = 0;
    leaf->count--;
}

/* The rest of an erasure, for any map and any mode. It returns HTRIE_OK. In generic.c. */
htrie_status hti_trie_finish_erase(htrie *map, uint8_t *item, struct removal removal);

/* Removes the entry that a search has found, if any, whose key has this length. */
ALWAYS_INLINE htrie_status trie_erase(struct policy policy, htrie *map, const struct position *at,
                                      size_t len, struct removal removal)
{
    if (at->entry == NULL)
        return HTRIE_NOT_FOUND;
    struct store *const store = &map->store;
    const struct leaf *const leaf = position_leaf(at);
    uint8_t *const item =
        htrie_item_(at->home.leaf, at->home.mask, at->slot, item_size(policy, map));
    const bool packed = policy_has(policy, &store->config, IS_PACKED);
    const struct cell cell = {at->entry, packed ? 0 : load_ref(item)};
    const bool sparse = leaf_gets_sparse(policy, map, leaf);
    trie_unlink(at);
    if (policy_is_generic(policy) || sparse) {
        hti_trie_finish_erase(map, item, removal);
        return sparse ? hti_trie_shrink(map, leaf, at->pseudokey) : HTRIE_OK;
    }
    if (policy_has(policy, &store->config, RELEASES | IS_IN_ORDER) ||
        unlikely(removal.slot != NULL) ||
        (!packed && !pool_free_quickly(&store->pool, cell,
                                       entry_size_as(&store->config.layout, policy.key_form, len))))
        return hti_trie_finish_erase(map, packed ? at->entry : item, removal);
    store->changes++;
    return HTRIE_OK;
}

#endif
