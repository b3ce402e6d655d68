#include "support/container.h"

#include "concurrent/search.h"
#include "support/check.h"

WRAP_COMMON_VERBS(htrie_concurrent)

static void do_collect(void *map)
{
    htrie_concurrent_collect(map);
}

/* For a quiet map. Only running out of memory can leave a node frozen. */
static size_t check_link(const htrie_concurrent *map, link_t link, unsigned level)
{
    size_t count = 0;
    if (link_node(link) == NULL)
        return 0;
    if (!link_is_leaf(link)) {
        const struct branch *branch = link_node(link);
        CHECK(level < MAX_BRANCHES);
        for (size_t i = 0; i < FANOUT; i++)
            count += check_link(map, branch->links[i], level + 1);
        return count;
    }
    const struct leaf *leaf = link_node(link);
    size_t used = 0, gone = 0;
    CHECK(link_bits(link) >= LEAF_MIN_BITS &&
          (link_bits(link) <= LEAF_MAX_BITS || level == MAX_BRANCHES));
    for (size_t at = 0; at < link_slots(link); at++) {
        const slot_t slot = thawed(leaf->slots[at]);
        uint8_t *entry = slot_entry(slot);
        used += slot != SLOT_EMPTY;
        gone += slot == SLOT_GONE;
        if (entry == NULL || sight(map, entry).entry == NULL)
            continue;
        const struct key key = entry_key(&map->config.layout, entry);
        const struct query query = query_of(map, key.bytes, key.len);
        CHECK(entry_word(&map->config.layout, entry) == query.hash);
        CHECK(search(map, &query).entry == entry);
        count++;
    }
    CHECK(used == (size_t)leaf->used && gone == (map->in_place ? 0 : (size_t)leaf->gone));
    return count;
}

static void validate(const void *handle)
{
    const htrie_concurrent *map = handle;
    CHECK(!is_frozen(map->root) && check_link(map, map->root, 0) == htrie_concurrent_count(map));
}

const struct container concurrent_container = {
    .name = "concurrent", COMMON_VERBS, .collect = do_collect, .validate = validate};
