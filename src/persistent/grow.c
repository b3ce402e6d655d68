/*
 * Adding a leaf, or splitting one. All memory is drawn before any entry moves, so that the
 * addresses of a version's entries outlast a call that fails.
 */
#include "base/popcount.h"
#include "persistent/nodes.h"

bool hti_path_plant(const struct path *path, uint8_t tag, struct item item)
{
    struct family *const family = path->map->family;
    unsigned depth = path->levels != 0 ? (path->levels - 1) * LEVEL_BITS + 1 : 0;
    while (path->levels != 0 && !hti_path_claim(path, path->pseudokey, depth))
        depth++;
    struct leaf *const leaf = hti_leaf_new(family, 1, depth, item.stamp != 0);
    if (leaf == NULL)
        return false;
    leaf_append(&family->config, leaf, tag, item);
    hti_path_link(path, path->pseudokey, depth, (link_t)leaf);
    return true;
}

/* Looks for the first bit, from the leaf's depth on, in which this generation tells the keys apart.
 * A borrowed key that has been changed may differ before that too. */
ALWAYS_INLINE bool split_by(struct policy policy, const struct config *config,
                            enum generation generation, const struct leaf *leaf,
                            struct split *split)
{
    uint64_t differ[LEAF_SLOTS], any = 0;
    for (size_t slot = 0; slot < LEAF_SLOTS; slot++) {
        const struct key key = entry_key_as(&config->layout, policy_key_form(policy, config),
                                            leaf_entry_at(policy, config, leaf, slot));
        if (generation == GENERATION_FIRST) {
            differ[slot] = policy_hash(policy, config, policy_key(policy, key.bytes, key.len));
        } else {
            const uint64_t hash = hti_hash(config, GENERATION_LAST, key.bytes, key.len);
            split->tags[slot] = (uint8_t)hash_tag_pattern(hash);
            differ[slot] = pseudokey_of(0, hash);
        }
        any |= differ[slot] ^= split->pseudokey;
    }
    const unsigned end = generation == GENERATION_FIRST ? HASH_DEPTH : LIST_DEPTH;
    any &= bits_below((unsigned)max_size(leaf->depth, end - HASH_DEPTH)) & ~bits_below(end);
    if (unlikely(any == 0))
        return false;
    const unsigned bit = highest_bit(any);
    split->depth = 64 - bit;
    for (size_t slot = 0; slot < LEAF_SLOTS; slot++)
        split->others |= (uint32_t)(differ[slot] >> bit & 1) << slot;
    return true;
}

void hti_split_plan(struct split *split, const htrie_persistent *map, const struct position *at,
                    struct key key)
{
    const struct config *const config = &map->family->config;
    const struct leaf *const leaf = at->leaf;
    *split = (struct split){.pseudokey = at->pseudokey, .depth = LIST_DEPTH};
    memcpy(split->tags, leaf->tags, LEAF_SLOTS);
    uint64_t hash = at->hash;
    for (size_t slot = 0; slot < LEAF_SLOTS && !config_has(config, IS_PACKED); slot++)
        prefetch(leaf_linked_entry(leaf, slot) + config->layout.key_at);
    reentry_forbid_if(config_has(config, HAS_HASH), &map->guard);
    if (leaf->depth >= HASH_DEPTH ||
        !(map->family->kind == OF_PACKED_U64
              ? split_by(packed_u64_keys, config, GENERATION_FIRST, leaf, split)
              : split_by(GENERIC_POLICY, config, GENERATION_FIRST, leaf, split))) {
        hash = hti_hash(config, GENERATION_LAST, key.bytes, key.len);
        split->pseudokey = pseudokey_of(at->pseudokey, hash);
        split_by(GENERIC_POLICY, config, GENERATION_LAST, leaf, split);
    }
    reentry_allow_if(config_has(config, HAS_HASH), &map->guard);
    split->tags[LEAF_SLOTS] = (uint8_t)hash_tag_pattern(hash);
}

/* Makes room for leaves at a depth: widens the last branch, and makes those that go below it. */
static bool make_branches(const struct path *path, unsigned depth, link_t below[MAX_LEVELS])
{
    struct family *const family = path->map->family;
    const unsigned levels = (depth + LEVEL_BITS - 1) / LEVEL_BITS;
    const unsigned lacks = levels * LEVEL_BITS - depth;
    const unsigned last_lacks = levels == path->levels ? lacks : 0;
    if (path->levels != 0 && link_lacks(*path->branches[path->levels - 1]) > last_lacks &&
        !hti_path_resize(path, last_lacks))
        return false;
    for (unsigned level = path->levels; level < levels; level++) {
        below[level] = hti_branch_make(family, level + 1 == levels ? lacks : 0);
        if (below[level] == 0) {
            while (level-- != path->levels)
                branch_free(family, below[level]);
            return false;
        }
    }
    return true;
}

/* It has room for three more, so that the leaves of a growing map move less often. */
static struct leaf *half_for(struct family *family, size_t items, unsigned depth, bool has_stamps)
{
    return hti_leaf_new(family, max_size(items, min_size(items + 3, LEAF_SLOTS)), depth,
                        has_stamps);
}

/* To an empty leaf. */
ALWAYS_INLINE void copy_slots(const struct config *config, struct leaf *to, const struct leaf *from,
                              const struct split *split, uint32_t slots, size_t size)
{
    const bool has_stamps = to->has_stamps;
    size_t count = 0;
    for (; slots != 0; slots &= slots - 1, count++) {
        const size_t slot = lowest_bit32(slots);
        to->tags[count] = split->tags[slot];
        memcpy(leaf_item_at(to, count, size), leaf_item_at(from, slot, size), size);
        if (has_stamps)
            store64(leaf_stamp_bytes(config, to, count), leaf_read(config, from, slot).stamp);
    }
    to->count = (uint32_t)count;
}

bool hti_path_split(struct path *path, struct leaf *leaf, const struct split *split,
                    struct item item)
{
    struct family *const family = path->map->family;
    const struct config *const config = &family->config;
    const unsigned depth = split->depth;
    const size_t others = popcount(split->others);
    struct leaf *const sides[2] = {
        half_for(family, LEAF_SLOTS + 1 - others, depth, leaf->has_stamps || item.stamp != 0),
        others != 0 ? half_for(family, others, depth, leaf->has_stamps) : NULL};
    link_t below[MAX_LEVELS] = {0};
    if (sides[0] == NULL || (sides[1] == NULL && others != 0) ||
        !make_branches(path, depth, below)) {
        for (size_t side = 0; side < 2; side++)
            if (sides[side] != NULL)
                leaf_free(family, sides[side]);
        return false;
    }

    const size_t size = leaf_item_size(GENERIC_POLICY, config);
    for (size_t side = 0; side < (others != 0 ? 2 : 1); side++) {
        const uint32_t slots = side != 0 ? split->others : split->others ^ ((1U << LEAF_SLOTS) - 1);
        if (size == 16)
            copy_slots(config, sides[side], leaf, split, slots, 16);
        else if (size == 8)
            copy_slots(config, sides[side], leaf, split, slots, 8);
        else
            copy_slots(config, sides[side], leaf, split, slots, size);
    }
    leaf_append(config, sides[0], split->tags[LEAF_SLOTS], item);
    hti_path_link(path, split->pseudokey, leaf->depth, 0);
    hti_leaf_hand_over(family, leaf);
    for (; path->levels * LEVEL_BITS < depth; path->levels++) {
        const unsigned level = path->levels;
        path->branches[level] = level != 0 ? branch_child(*path->branches[level - 1],
                                                          position_at(split->pseudokey, level - 1))
                                           : &path->map->root;
        *path->branches[level] = below[level];
    }
    hti_path_link(path, split->pseudokey, depth, (link_t)sides[0]);
    hti_path_link(path, split->pseudokey ^ sibling_bit(depth), depth, (link_t)sides[1]);
    return true;
}
