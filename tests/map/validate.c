#include "validate.h"

#include "map/first.h"
#include "support/check.h"

static uint64_t hash_of(const htrie *map, enum generation generation, const uint8_t *entry)
{
    const struct key key = entry_key(&map->store.config.layout, entry);
    CHECK(generation == GENERATION_FIRST || trie_last_secret(map) != 0);
    return generation == GENERATION_FIRST ? policy_hash(GENERIC_POLICY, &map->store.config, key)
                                          : trie_hash_last(map, key);
}

static uint64_t pseudokey_of(const htrie *map, const uint8_t *entry, bool both)
{
    uint64_t pseudokey = 0;
    for (enum generation generation = GENERATION_FIRST; generation <= both; generation++)
        pseudokey |= digest_pseudokey(hash_digest(hash_of(map, generation, entry)), generation);
    return pseudokey;
}

static void check_hint(const struct leaf *leaf, size_t slot, uint32_t digest)
{
    const unsigned hint = leaf_hints(leaf)[slot];
    if (hint == 0)
        return;
    const unsigned bits = ~(hint ^ (hint - 1)) & UINT8_MAX;
    CHECK(bits != 0 && ((hint ^ digest_hint(digest, leaf->depth % GENERATION_BITS)) & bits) == 0);
    CHECK(digest_home(digest, FULL_MASK) == slot - slot % GROUP_SLOTS);
}

static void check_overflow(const struct leaf *leaf, size_t group, const unsigned passed[8])
{
    const unsigned flags = *htrie_flags_(unconst(leaf), group);
    const unsigned counts =
        leaf->last_group != 0 ? *htrie_overflow_counts_(unconst(leaf), leaf_mask(leaf), group) : 0;
    for (unsigned tag = 0; tag < 8; tag++) {
        const unsigned count = counts >> htrie_overflow_shift_(tag) & HTRIE_OVERFLOW_MAX_;
        const bool flagged = (flags >> tag & 1) != 0;
        CHECK(flagged ? count != 0 : passed[tag] == 0);
        CHECK(count == passed[tag] + passed[tag ^ 4] || count == HTRIE_OVERFLOW_MAX_);
    }
}

static size_t check_leaf(const htrie *map, const struct leaf *leaf, uint64_t start)
{
    const struct config *config = &map->store.config;
    const bool hinted = !config_has(config, IS_PACKED) && leaf_mask(leaf) == FULL_MASK;
    const bool spent = leaf->depth == GENERATION_BITS * (leaf->generation + 1);
    unsigned passed[MAX_GROUPS][8] = {{0}};
    size_t count = 0;
    CHECK(leaf->depth >= GENERATION_BITS || leaf->generation == GENERATION_FIRST);
    CHECK(leaf->depth <= GENERATION_BITS || leaf->generation == GENERATION_LAST);
    for (size_t slot = 0; slot < leaf_slots(leaf); slot++) {
        const uint8_t tag = leaf_tags(leaf)[slot];
        if (tag == 0)
            continue;
        const uint8_t *entry = leaf_entry(map, leaf, slot);
        const uint64_t hash = hash_of(map, leaf->generation, entry);
        CHECK(tag == (uint8_t)htrie_tag_pattern_(htrie_tag_byte_(hash)));
        CHECK(span_start(pseudokey_of(map, entry, leaf->generation != 0), leaf->depth) == start);
        CHECK(!stores_digests(GENERIC_POLICY, config) ||
              entry_word(&config->layout, entry) == hash_digest(hash));
        htrie_probe_ probe = htrie_probe_start_(unconst(leaf), leaf_mask(leaf), hash);
        for (; slot - probe.group >= GROUP_SLOTS; htrie_probe_advance_(&probe))
            passed[probe.group / GROUP_SLOTS][tag % 8]++;
        if (hinted && !spent)
            check_hint(leaf, slot, hash_digest(hash));
        count++;
    }
    for (size_t group = 0; group < leaf_slots(leaf); group += GROUP_SLOTS)
        check_overflow(leaf, group, passed[group / GROUP_SLOTS]);
    CHECK(count == leaf->count && count <= leaf->limit);
    return count;
}

static size_t check_node(const htrie *map, node_t node, uint64_t start, unsigned level)
{
    size_t count = 0;
    if (!node_is_branch(node)) {
        CHECK(level == 0 || (node == leaf_node(node_leaf(node)) &&
                             node_leaf(node)->last_group >= BLOCK_GROUPS - 1));
        for (const struct leaf *leaf = node_leaf(node); leaf != NULL; leaf = leaf_next(leaf)) {
            CHECK(leaf->depth == node_depth(node));
            count += check_leaf(map, leaf, start);
        }
        return count;
    }
    const struct branch *branch = node_branch(node);
    CHECK(level < MAX_BRANCHES && branch->bits >= 1 && branch->bits <= BRANCH_MAX_BITS);
    CHECK(branch->depth >= GENERATION_BITS || branch_end(branch) <= GENERATION_BITS);
    CHECK(level == 0 || branch_end(branch) <= node_branch(trie_root(map))->deepest);
    size_t children = 0, narrow = 0, marked = 0;
    for (size_t i = 0; i < (size_t)1 << branch->bits; children++) {
        const node_t child = branch->links[i];
        CHECK(node_depth(child) >= branch->depth && node_depth(child) <= branch_end(branch));
        const size_t width = branch_width(branch, node_depth(child));
        CHECK(i % width == 0);
        narrow += width == 1;
        marked += (child & NODE_MARKS) != 0 ? width : 0;
        count += check_node(map, child, start + i * depth_span(branch_end(branch)), level + 1);
        for (const size_t end = i + width; i < end; i++)
            CHECK(branch->links[i] == child);
    }
    CHECK(children == branch->children && narrow == branch->narrow && marked == branch->marked);
    return count;
}

static void check_view(const htrie *map, node_t root)
{
    const struct config *config = &map->store.config;
    const bool flat = root != 0 && (!node_is_branch(root) || node_branch(root)->marked == 0);
    CHECK(map->specialisation == (flat ? map->when_flat : NOT_FLAT));
    CHECK(!flat || map->view.mask == leaf_mask(flat_leaf(map, 0)));
    CHECK(map->view.shift == 0 ||
          (map->view.shift == map->shift && flat && config_has(config, IS_PACKED) &&
           !config_has(config, HAS_CALLBACKS)));
}

void validate_index(const htrie *map)
{
    const node_t root = trie_root(map);
    CHECK(map->store.has_pool || (root != 0 && node_leaf(root) == handle_leaf(map)));
    CHECK(root == 0 || node_depth(root) == 0);
    CHECK((root != 0 ? check_node(map, root, 0, 0) : 0) == store_count(&map->store));
    check_view(map, root);
}
