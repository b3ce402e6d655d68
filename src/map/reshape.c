#include "map/reshape.h"

static void leaf_empty(htrie *map, struct leaf *leaf)
{
    for (unsigned at = 0, groups = leaf->mask + 1U; at < groups; at++) {
        *group_tags(leaf, at) = (struct tags){{0}, 0};
        leaf->rows[at].overflow = 0;
    }
    leaf->count = 0;
    leaf->stamp = ++map->store.changes;
}

struct leaf *hti_leaf_make(htrie *map, unsigned groups)
{
    struct tags *const start = hti_node_draw(map, leaf_size(groups));
    if (start == NULL)
        return NULL;
    struct leaf *const leaf = (void *)(start + groups);
    leaf->limit = (uint16_t)(LEAF_MAX * groups / MAX_GROUPS);
    leaf->mask = (uint8_t)(groups - 1);
    leaf->depth = 0;
    leaf->generation = GENERATION_FIRST;
    leaf->start = 0;
    leaf->next = NULL;
    leaf_empty(map, leaf);
    return leaf;
}

/* No branch depends on the data: each slot is written, and kept if it was in use. */
static size_t gather_slots(const struct leaf *leaf, struct movers *movers)
{
    size_t count = movers->count;
    for (unsigned at = 0, groups = leaf->mask + 1U; at < groups; at++) {
        const struct tags *const tags = group_tags(leaf, at);
#pragma GCC unroll 15
        for (unsigned slot = 0; slot < GROUP_SLOTS; slot++) {
            const uint8_t tag = tags->of[slot];
            movers->refs[count] = leaf->rows[at].refs[slot];
            movers->tags[count] = tag;
            count += tag != 0;
        }
    }
    return count;
}

void hti_leaf_gather(const htrie *map, const struct leaf *leaf, struct movers *movers)
{
    const struct store *const store = &map->store;
    const struct layout *const layout = &store->config.layout;
    const size_t first = movers->count;
    const size_t end = gather_slots(leaf, movers);
    movers->count = end;
    if (layout->has_word) {
        for (size_t i = first; i < end; i++)
            movers->places[i] = entry_word(layout, store_entry(store, movers->refs[i]));
        return;
    }
    /* Hashing is too long a loop for the processor to run ahead to the next cache miss. */
    for (size_t i = first; i < end; i++)
        prefetch(store_entry(store, movers->refs[i]) + layout->key_at);
    const bool quick = map->index.route == ROUTE_FIXED8 && leaf->generation == GENERATION_FIRST;
    for (size_t i = first; i < end; i++) {
        const uint8_t *const entry = store_entry(store, movers->refs[i]);
        movers->places[i] =
            quick ? hash_place(hash_default(&store->config.hasher, entry + layout->key_at, 8))
                  : entry_place(&store->config, leaf->generation, entry);
    }
}

ALWAYS_INLINE void deal(const struct movers *movers, uint32_t bit, struct leaf *clear,
                        struct leaf *set)
{
    struct leaf *const leaves[2] = {clear, set};
    const unsigned masks[2] = {clear->mask, set->mask};
    /* Counted here: a wide load of tags just written byte by byte would stall. */
    uint8_t filled[2][MAX_GROUPS] = {{0}};
    size_t count_set = 0;
    for (size_t i = 0, count = movers->count; i < count; i++) {
        const size_t side = (movers->places[i] & bit) != 0;
        const uint8_t tag = movers->tags[i];
        size_t at = movers->places[i] & masks[side];
        for (size_t step = 1; unlikely(filled[side][at] == GROUP_SLOTS); step++) {
            group_add_overflow(leaves[side], at, tag);
            at = probe_next(at, step, masks[side]);
        }
        group_put(leaves[side], at, filled[side][at]++, tag, movers->refs[i]);
        count_set += side;
    }
    set->count = (uint16_t)count_set;
    clear->count = (uint16_t)(movers->count - count_set);
}

void hti_leaves_refill(htrie *map, const struct movers *movers, uint32_t bit, struct leaf *clear,
                       struct leaf *set)
{
    leaf_empty(map, clear);
    if (bit == 0) {
        deal(movers, 0, clear, clear); /* the constant halves the loop */
        return;
    }
    leaf_empty(map, set);
    deal(movers, bit, clear, set);
}

void hti_index_link(struct index *index, struct branch *parent, uint64_t position, slot_t node)
{
    if (parent == NULL) {
        index_set_root(index, node);
        return;
    }
    const size_t width = branch_width(parent, slot_depth(node));
    slot_t *const slots = &parent->slots[branch_index(parent, position) & ~(width - 1)];
    for (size_t i = 0; i < width; i++)
        slots[i] = node;
}
