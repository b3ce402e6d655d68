/* get_many. A batch goes down the trie a level at a time, and prefetches the next. */
#include "entry/batch.h"

#include "persistent/map.h"

/* Starts to fetch what a search will read: the links on the way, the leaf, and then the entry. */
static void prefetch_batch(const htrie_persistent *map, size_t n, const uint64_t hashes[])
{
    const struct config *const config = version_config(map);
    link_t links[LOOKUP_BATCH], any = map->root;
    for (size_t i = 0; i < n; i++)
        links[i] = map->root;
    for (unsigned shift = 0; link_is_branch(any) && shift < HASH_DEPTH; shift += LEVEL_BITS) {
        any = 0;
        for (size_t i = 0; i < n; i++) {
            if (!link_is_branch(links[i]))
                continue;
            any |= links[i] = *branch_child_by(links[i], hashes[i] << shift);
            if (link_is_branch(links[i]))
                prefetch(branch_child_by(links[i], hashes[i] << (shift + LEVEL_BITS)));
            else
                prefetch_lines(link_leaf(links[i]), 0, 2);
        }
    }
    for (size_t i = 0; i < n; i++) {
        if (links[i] == 0 || link_is_branch(links[i]))
            continue;
        const struct leaf *const leaf = link_leaf(links[i]);
        const size_t matches = htrie_match_(leaf->tags, hash_tag_pattern(hashes[i]));
        if (matches != 0)
            prefetch(leaf_entry_at(GENERIC_POLICY, config, leaf, htrie_lowest_bit_(matches)) +
                     config->layout.key_at);
    }
}

static size_t get_batch(const void *container, size_t n, const struct key keys[], void *values[])
{
    const htrie_persistent *const map = container;
    const struct config *const config = version_config(map);
    bool valid[LOOKUP_BATCH];
    uint64_t hashes[LOOKUP_BATCH];
    /* A callback may change the version, so every hash comes before the first look at it. */
    for (size_t i = 0; i < n; i++) {
        valid[i] = check_key(&config->layout, keys[i].bytes, keys[i].len) == HTRIE_OK;
        hashes[i] = valid[i] ? policy_hash(GENERIC_POLICY, config, keys[i]) : 0;
    }
    prefetch_batch(map, n, hashes);
    size_t found = 0;
    for (size_t i = 0; i < n; i++) {
        struct position at = {.entry = NULL};
        if (valid[i])
            hti_version_search(map, keys[i], hashes[i], &at);
        found += entry_found(&config->layout, at.entry, &values[i]);
    }
    return found;
}

size_t htrie_persistent_get_many(const htrie_persistent *map, size_t n, const void *const keys[],
                                 const size_t lens[], void *values[])
{
    return get_in_batches(get_batch, map, layout_of(map), n, keys, lens, values);
}
