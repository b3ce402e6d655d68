/* A random entry, each as likely as any other. */
#include "base/match.h"
#include "base/popcount.h"
#include "map/map.h"

/* SplitMix64, for which any state will do. */
static uint64_t draw(uint64_t *state)
{
    uint64_t bits = *state += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return bits ^ bits >> 31;
}

/*
 * Picks a pseudokey at the trie's greatest depth, and a slot, and tries again unless that is the
 * first pseudokey of its leaf and the slot is in use. So every slot has the same chance.
 */
static const uint8_t *by_trial(const htrie *map, unsigned depth, uint64_t *state)
{
    for (;;) {
        const uint64_t bits = draw(state);
        const uint64_t pseudokey = span_start(bits >> (64 - PSEUDOKEY_BITS), depth);
        const size_t slot = (size_t)bits & (map->view.mask + GROUP_SLOTS - 1);
        struct path path;
        hti_path_find(trie_root(map), pseudokey, &path);
        if (path.start == pseudokey && slot < leaf_slots(path.leaf) &&
            leaf_tags(path.leaf)[slot] != 0)
            return leaf_entry(map, path.leaf, slot);
    }
}

static const uint8_t *nth_in_leaf(const htrie *map, const struct leaf *leaf, size_t n)
{
    for (size_t group = 0;; group += GROUP_SLOTS) {
        uint32_t used = match16(leaf_tags(leaf) + group, 0) ^ UINT16_MAX;
        if (n >= popcount(used)) {
            n -= popcount(used);
            continue;
        }
        for (; n != 0; n--)
            used &= used - 1;
        return leaf_entry(map, leaf, group + lowest_bit32(used));
    }
}

static const uint8_t *nth(const htrie *map, size_t n)
{
    for (struct path path = {.leaf = NULL}; hti_path_next(trie_root(map), &path);) {
        if (n < path.leaf->count)
            return nth_in_leaf(map, path.leaf, n);
        n -= path.leaf->count;
    }
    return NULL;
}

static const uint8_t *pick(const htrie *map, uint64_t *state)
{
    const struct branch *const root =
        node_is_branch(trie_root(map)) ? node_branch(trie_root(map)) : NULL;
    const unsigned depth = root != NULL ? (unsigned)max_size(root->bits, root->deepest) : 0;
    const uint64_t slots = (map->view.mask + (uint64_t)GROUP_SLOTS) << depth;
    /* Counting through the leaves is the faster way in a trie that is sparse or lopsided. */
    const uint64_t counting = GROUP_SLOTS + (root != NULL ? root->children / 2 : 0);
    if (slots / store_count(&map->store) < counting)
        return by_trial(map, depth, state);
    return nth(map, (size_t)(draw(state) % store_count(&map->store)));
}

bool htrie_random(const htrie *map, uint64_t *state, htrie_entry *entry)
{
    const bool any = map != NULL && state != NULL && store_count(&map->store) != 0;
    return entry_describe(map_layout(map), any ? pick(map, state) : NULL, entry);
}
