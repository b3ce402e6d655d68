#include "validate.h"

#include "map/index.h"
#include "support/check.h"

static uint64_t position_of(const struct config *config, const uint8_t *entry, bool both)
{
    const uint64_t first = config_hash_entry(config, GENERATION_FIRST, entry);
    const uint64_t position = place_position(hash_place(first), GENERATION_FIRST);
    if (!both)
        return position;
    const uint64_t last = config_hash_entry(config, GENERATION_LAST, entry);
    return position | place_position(hash_place(last), GENERATION_LAST);
}

static void check_hint(const struct leaf *leaf, unsigned at, unsigned slot, uint32_t place)
{
    const uint32_t hint = load32(group_hints(leaf, at)) >> slot & (1U << HINT_HIGH | 1);
    CHECK(hint == 0 ||
          (hint == hint_for((place & depth_bit(leaf->depth)) != 0) && (place & leaf->mask) == at));
}

static size_t check_leaf(const htrie *map, const struct leaf *leaf)
{
    const struct config *config = &map->store.config;
    unsigned passed[MAX_GROUPS][OVERFLOW_CLASSES] = {{0}};
    size_t count = 0;
    CHECK(leaf->depth >= PATH_BITS || leaf->generation == GENERATION_FIRST);
    CHECK(leaf->depth <= PATH_BITS || leaf->generation == GENERATION_LAST);
    for (unsigned at = 0; at <= leaf->mask; at++) {
        for (unsigned slot = 0; slot < GROUP_SLOTS; slot++) {
            const uint8_t tag = group_tags(leaf, at)->of[slot];
            if (tag == 0)
                continue;
            const uint8_t *entry = index_entry(map, leaf, at, slot);
            const uint64_t hash = config_hash_entry(config, leaf->generation, entry);
            const uint64_t position = position_of(config, entry, leaf->generation != 0);
            CHECK(tag == hash_tag(hash) && position >= leaf->start && position < leaf_end(leaf));
            CHECK(!index_needs_word(&config->layout, config->traits) ||
                  entry_word(&config->layout, entry) == hash_place(hash));
            for (size_t probe = hash_place(hash) & leaf->mask, step = 1; probe != at; step++) {
                passed[probe][tag % OVERFLOW_CLASSES]++;
                probe = probe_next(probe, step, leaf->mask);
            }
            if (leaf_has_hints(index_rows(map), leaf->mask) && leaf->depth % PATH_BITS != 0)
                check_hint(leaf, at, slot, hash_place(hash));
            count++;
        }
    }
    for (unsigned at = 0; at <= leaf->mask; at++) {
        for (uint8_t tag = 0; tag < (uint8_t)OVERFLOW_CLASSES; tag++) {
            const unsigned counted = leaf->mask != 0 ? group_overflow(leaf, at, tag) : 0;
            CHECK(tags_overflowed(group_tags(leaf, at), tag) == (counted != 0));
            CHECK(counted == passed[at][tag] || counted == OVERFLOW_MAX);
        }
    }
    CHECK(count == leaf->count && count <= leaf->limit);
    return count;
}

static size_t check_node(const htrie *map, slot_t node, uint64_t start, unsigned level)
{
    size_t count = 0;
    if (slot_is_leaf(node)) {
        CHECK(slot_is_usual(node) == (slot_leaf(node)->mask == map->store.usual_mask));
        CHECK(slot_leaf(node)->mask != 0 || node == map->root);
        for (const struct leaf *leaf = slot_leaf(node); leaf != NULL; leaf = leaf_next(leaf)) {
            CHECK(leaf->start == start && leaf->depth == slot_depth(node));
            CHECK(leaf_next(leaf) == NULL || leaf->depth == POSITION_BITS);
            count += check_leaf(map, leaf);
        }
        return count;
    }
    const struct branch *branch = slot_branch(node);
    CHECK(level < MAX_BRANCHES && branch->bits >= 1 && branch->bits <= BRANCH_MAX_BITS);
    CHECK(branch->depth >= PATH_BITS || branch_end(branch) <= PATH_BITS);
    size_t children = 0, narrow = 0;
    for (size_t i = 0; i < (size_t)1 << branch->bits; children++) {
        const slot_t child = branch->slots[i];
        CHECK(slot_depth(child) >= branch->depth && slot_depth(child) <= branch_end(branch));
        const size_t width = branch_width(branch, slot_depth(child));
        CHECK(i % width == 0);
        narrow += width == 1;
        count += check_node(map, child, start + i * depth_span(branch_end(branch)), level + 1);
        for (const size_t end = i + width; i < end; i++)
            CHECK(branch->slots[i] == child);
    }
    CHECK(children == branch->children && narrow == branch->narrow);
    return count;
}

void validate_index(const htrie *map)
{
    const slot_t root = map->root;
    CHECK(root == 0 || slot_depth(root) == 0);
    CHECK((root != 0 ? check_node(map, root, 0, 0) : 0) == map->store.count);
}
