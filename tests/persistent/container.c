#include "support/container.h"

#include "persistent/map.h"
#include "support/check.h"

WRAP_COMMON_VERBS(htrie_persistent)
WRAP_FURTHER_VERBS(htrie_persistent)

static void check_twins(const struct node *node)
{
    const struct node *twin = node->twin;
    CHECK(twin->twin == node && twin->fork == node->fork && !node->is_list);
    for (uint32_t chunk = 0; chunk < FANOUT; chunk++)
        CHECK(chunk == node->fork || node_child(node, chunk) == node_child(twin, chunk));
}

static size_t check_link(const struct config *config, link_t link, uint32_t *chunks, unsigned level)
{
    if (!link_is_node(link)) {
        const struct key key = entry_key(&config->layout, link_entry(link));
        struct path path = path_of(config, key.bytes, key.len);
        for (unsigned at = 0; at < level && at < LIST_LEVEL; at++)
            CHECK(path_chunk(config, &path, at) == chunks[at]);
        CHECK(entry_word(&config->layout, link_entry(link)) >= 1);
        return 1;
    }
    const struct node *node = link_node(link);
    CHECK(node->refs >= 1 && node->is_list == (level == LIST_LEVEL));
    CHECK(node_count(node) <= node->capacity);
    if (node->twin != NULL)
        check_twins(node);
    size_t count = 0;
    for (chunks[level] = 0; chunks[level] < (node->is_list ? node->bitmap : FANOUT);
         chunks[level]++)
        if (node_has(node, chunks[level]))
            count += check_link(config, node_child(node, chunks[level]), chunks, level + 1);
    CHECK(count >= 2);
    return count;
}

static void validate(const void *handle)
{
    const htrie_persistent *map = handle;
    uint32_t chunks[MAX_LEVELS];
    CHECK((map->root != 0 ? check_link(version_config(map), map->root, chunks, 0) : 0) ==
          map->count);
}

const struct container persistent_container = {
    .name = "persistent", COMMON_VERBS, FURTHER_VERBS(htrie_persistent), .validate = validate};
