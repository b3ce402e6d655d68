/* A random entry, each as likely as any other. */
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
 * Picks a position at the trie's greatest depth, and a slot, and tries again unless that is the
 * first position of its leaf and the slot is in use. So every slot has the same chance.
 */
static const uint8_t *by_trial(const htrie *map, unsigned depth, uint64_t *state)
{
    for (;;) {
        const uint64_t bits = draw(state);
        const uint64_t position = bits >> (64 - POSITION_BITS) & ~(depth_span(depth) - 1);
        const size_t slot = bits % (GROUP_SLOTS + 1);
        const size_t group = bits / (GROUP_SLOTS + 1) & map->store.usual_mask;
        struct trail trail;
        hti_index_trail(map->root, position, &trail);
        if (slot < GROUP_SLOTS && trail.leaf->start == position && group <= trail.leaf->mask &&
            group_tags(trail.leaf, group)->of[slot] != 0)
            return index_entry(map, trail.leaf, group, slot);
    }
}

static const uint8_t *nth_in_leaf(const htrie *map, const struct leaf *leaf, size_t n)
{
    for (size_t group = 0;; group++) {
        uint32_t used = tags_used(group_tags(leaf, group));
        if (n >= popcount(used)) {
            n -= popcount(used);
            continue;
        }
        for (; n != 0; n--)
            used &= used - 1;
        return index_entry(map, leaf, group, lowest_bit32(used));
    }
}

static const uint8_t *nth(const htrie *map, size_t n)
{
    struct trail trail;
    for (uint64_t at = 0;; at = leaf_end(trail.leaf)) {
        hti_index_trail(map->root, at, &trail);
        assume(trail.leaf != NULL);
        for (const struct leaf *leaf = trail.leaf; leaf != NULL; leaf = leaf_next(leaf)) {
            if (n < leaf->count)
                return nth_in_leaf(map, leaf, n);
            n -= leaf->count;
        }
    }
}

static const uint8_t *pick(const htrie *map, uint64_t *state)
{
    const struct branch *const root = slot_is_leaf(map->root) ? NULL : slot_branch(map->root);
    const unsigned depth = root != NULL ? (unsigned)max_size(root->bits, root->deepest) : 0;
    const uint64_t slots = (map->store.usual_mask + UINT64_C(1)) * (GROUP_SLOTS + 1) << depth;
    /* Counting through the leaves is the faster way in a trie that is sparse or lopsided. */
    const uint64_t counting = GROUP_SLOTS + (root != NULL ? root->children / 2 : 0);
    if (slots / map->store.count <= counting)
        return by_trial(map, depth, state);
    return nth(map, (size_t)(draw(state) % map->store.count));
}

bool htrie_random(const htrie *map, uint64_t *state, htrie_entry *entry)
{
    const bool any = map != NULL && state != NULL && map->store.count != 0;
    return entry_describe(map_layout(map), any ? pick(map, state) : NULL, entry);
}
