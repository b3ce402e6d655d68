#include "support/container.h"

#include "persistent/map.h"
#include "support/check.h"

WRAP_COMMON_VERBS(htrie_persistent)
WRAP_FURTHER_VERBS(htrie_persistent)

/* That the counts are right shows in forest.c, where all memory must come back. */
static void check_row(const struct lineage *lineage)
{
    CHECK(lineage->before != NULL ? lineage->before->after == lineage
                                  : lineage->apart == ALL_POSITIONS);
    CHECK(lineage->after == NULL || lineage->after->before == lineage);
}

static size_t check_leaf(const struct config *config, const struct leaf *leaf, uint64_t start)
{
    CHECK(leaf->refs >= 1 && leaf->count >= 1 && leaf->count <= leaf->capacity);
    CHECK(leaf_is_list(leaf) || leaf->count <= LEAF_SLOTS);
    CHECK(!leaf->has_stamps || config_has(config, IS_PACKED));
    if (!config_has(config, IS_PACKED))
        check_row(leaf_lineage(leaf));
    for (size_t slot = 0; slot < leaf->count; slot++) {
        const uint8_t *entry = leaf_read(config, leaf, slot).entry;
        const struct key key = entry_key(&config->layout, entry);
        const uint64_t hash = policy_hash(GENERIC_POLICY, config, key);
        const uint64_t last =
            leaf->depth > HASH_DEPTH ? hti_hash(config, GENERATION_LAST, key.bytes, key.len) : 0;
        CHECK((pseudokey_of(hash, last) & ~bits_below(leaf->depth)) == start);
        CHECK(leaf_is_list(leaf) ||
              leaf->tags[slot] ==
                  (uint8_t)hash_tag_pattern(leaf->depth > HASH_DEPTH ? last : hash));
        CHECK(config_has(config, IS_PACKED) || entry_word(&config->layout, entry) >= 1);
    }
    for (size_t slot = leaf->count; slot < LEAF_SLOTS && !leaf_is_list(leaf); slot++)
        CHECK(leaf->tags[slot] == 0);
    return leaf->count;
}

static size_t check_branch(const struct config *config, link_t link, uint64_t start, unsigned level)
{
    const struct branch *branch = link_branch(link);
    const unsigned end = (level + 1) * LEVEL_BITS - link_lacks(link);
    CHECK(level < MAX_LEVELS && branch->refs >= 1 && link_lacks(link) < LEVEL_BITS);
    check_row(&branch->lineage);
    size_t count = 0;
    for (size_t i = 0, links; i < link_width(link); i += links) {
        const link_t child = branch->links[i];
        const uint64_t its_start = start | (uint64_t)i << (64 - end);
        links = 1;
        if (link_is_branch(child)) {
            CHECK(link_lacks(link) == 0);
            count += check_branch(config, child, its_start, level + 1);
        } else if (child != 0) {
            const unsigned depth = link_leaf(child)->depth;
            CHECK(depth > level * LEVEL_BITS && depth <= end);
            links <<= end - depth;
            for (size_t same = i; same < i + links; same++)
                CHECK(i % links == 0 && branch->links[same] == child);
            const positions_t its = positions_of(its_start, level, depth);
            CHECK((branch->lineage.apart & its) == 0 || (branch->lineage.apart & its) == its);
            count += check_leaf(config, link_leaf(child), its_start);
        }
    }
    CHECK(count >= 1);
    return count;
}

static void validate(const void *handle)
{
    const htrie_persistent *map = handle;
    const struct config *config = version_config(map);
    if (link_is_branch(map->root))
        CHECK(check_branch(config, map->root, 0, 0) == map->count);
    else if (map->root != 0)
        CHECK(link_leaf(map->root)->depth == 0 &&
              check_leaf(config, link_leaf(map->root), 0) == map->count);
    else
        CHECK(map->count == 0);
}

const struct container persistent_container = {
    .name = "persistent", COMMON_VERBS, FURTHER_VERBS(htrie_persistent), .validate = validate};
