#include "support/container.h"

#include "concurrent/search.h"
#include "support/check.h"

WRAP_COMMON_VERBS(htrie_concurrent)
WRAP_FURTHER_VERBS(htrie_concurrent)

static void do_collect(void *map)
{
    htrie_concurrent_collect(map);
}

static size_t check_pairs(const htrie_concurrent *map, link_t leaf)
{
    size_t count = 0, used = 0;
    for (size_t at = 0; at < leaf_slots(leaf); at++) {
        const uint64_t key = leaf_pair(leaf, at)->key, word = leaf_pair(leaf, at)->value;
        const bool tagged = at % GROUP_SLOTS < tags_taken(*leaf_tags(leaf, at / GROUP_SLOTS));
        const struct snapshot seen = pair_snapshot(map, leaf, at, word);
        CHECK(tagged || (key == map->dead && word == map->dead));
        CHECK(key != map->dead || seen.entry == NULL);
        CHECK(!word_is_mark(map->dead, word) || seen.entry != NULL);
        used += key != map->dead;
        count += seen.entry != NULL;
        const struct query query = query_of(map, &key, sizeof key);
        CHECK(search(map, &query).entry == seen.entry);
    }
    CHECK(used == (size_t)link_header(leaf)->used && leaf_live(leaf) == (int64_t)count);
    return count;
}

/* For a quiet map. Only running out of memory can leave a node frozen. */
static size_t check_link(const htrie_concurrent *map, link_t link, unsigned level)
{
    size_t count = 0, used = 0;
    if (link_node(link) == NULL)
        return 0;
    if (!link_is_leaf(link)) {
        CHECK(level < MAX_BRANCHES);
        for (size_t i = 0; i < FANOUT; i++)
            count += check_link(map, link_node(link)[i], level + 1);
        return count;
    }
    CHECK(link_bits(link) >= LEAF_MIN_BITS &&
          (link_bits(link) <= LEAF_MAX_BITS || level == MAX_BRANCHES));
    if (map->packed)
        return check_pairs(map, link);
    for (size_t at = 0; at < leaf_slots(link); at++) {
        const slot_t slot = thawed(link_node(link)[at]);
        uint8_t *entry = slot_entry(slot);
        CHECK(slot == SLOT_EMPTY ||
              at % GROUP_SLOTS < tags_taken(*leaf_tags(link, at / GROUP_SLOTS)));
        used += slot != SLOT_EMPTY;
        if (entry == NULL || snapshot_of(map, entry).entry == NULL)
            continue;
        const struct key key = entry_key(&map->config.layout, entry);
        const struct query query = query_of(map, key.bytes, key.len);
        CHECK(entry_word(&map->config.layout, entry) == query.hash);
        CHECK(search(map, &query).entry == entry);
        count++;
    }
    CHECK(used == (size_t)link_header(link)->used);
    CHECK(map->in_place || leaf_live(link) == (int64_t)count);
    return count;
}

static void validate(const void *handle)
{
    const htrie_concurrent *map = handle;
    CHECK(!is_frozen(map->root) && check_link(map, map->root, 0) == htrie_concurrent_count(map));
}

const struct container concurrent_container = {.name = "concurrent",
                                               COMMON_VERBS,
                                               FURTHER_VERBS(htrie_concurrent),

                                               .collect = do_collect,
                                               .validate = validate};
