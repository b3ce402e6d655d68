#include "ordered/cursor.h"

static const struct place nowhere;

/* The first byte from `byte` on, going by `step`, that has an entry; or one outside 0 to 255. */
static uint32_t table_scan(const struct junction *table, uint32_t byte, int step)
{
    while (byte < BYTE_VALUES && table->children[byte] == 0)
        byte += (uint32_t)step;
    return byte;
}

struct place hti_place_first(const htrie_ordered *map, link_t link)
{
    if (link == 0)
        return nowhere;
    while (link_is_junction(link) && tree_junction(map, link)->terminal == 0)
        link = tree_junction(map, link)->children[0];
    struct node *const node = tree_node(map, link);
    if (node->kind == NODE_TABLE) {
        for (size_t byte = 0; byte <= 2 * ENTRIES_AHEAD; byte++)
            prefetch_entry(map, as_junction(node)->children[byte]);
        return (struct place){link, table_scan(as_junction(node), 0, +1), node};
    }
    for (size_t i = 0; i < node->count && i <= ENTRIES_AHEAD; i++)
        prefetch_entry(map, leaf_refs(node)[i]);
    return (struct place){link, 0, node};
}

struct place hti_place_last(const htrie_ordered *map, link_t link)
{
    if (link == 0)
        return nowhere;
    while (link_is_junction(link))
        link = tree_junction(map, link)->children[tree_junction(map, link)->count - 1];
    struct node *const node = tree_node(map, link);
    const bool is_leaf = node->kind == NODE_LEAF;
    return (struct place){
        link, is_leaf ? node->count - 1U : table_scan(as_junction(node), BYTE_VALUES - 1, -1),
        node};
}

/* The first entry after all that are below the node. */
static struct place after(const htrie_ordered *map, const struct node *node)
{
    while (node->parent != 0) {
        const struct junction *const parent = tree_junction(map, node->parent);
        const size_t next = junction_index(parent, node->via) + 1;
        if (next + 1 < parent->count)
            prefetch_lines(tree_node(map, parent->children[next + 1]), 0, 4);
        if (next < parent->count)
            return hti_place_first(map, parent->children[next]);
        node = &parent->node;
    }
    return nowhere;
}

static struct place before(const htrie_ordered *map, const struct node *node)
{
    while (node->parent != 0) {
        struct junction *const parent = tree_junction(map, node->parent);
        const size_t index = junction_index(parent, node->via);
        if (index != 0)
            return hti_place_last(map, parent->children[index - 1]);
        if (parent->terminal != 0)
            return (struct place){node->parent, 0, &parent->node};
        node = &parent->node;
    }
    return nowhere;
}

/* The first entry of a leaf or table at this index or later, or else the first after it. */
static struct place from_index(const htrie_ordered *map, struct place place)
{
    if (place.node->kind == NODE_LEAF)
        return place.index < place.node->count ? place : after(map, place.node);
    place.index = table_scan(as_junction(place.node), place.index, +1);
    return place.index < BYTE_VALUES ? place : after(map, place.node);
}

struct place hti_place_next(const htrie_ordered *map, struct place place)
{
    if (place.node->kind == NODE_JUNCTION)
        return hti_place_first(map, as_junction(place.node)->children[0]);
    place.index++;
    return from_index(map, place);
}

struct place hti_place_previous(const htrie_ordered *map, struct place place)
{
    place.index--;
    if (place.node->kind == NODE_TABLE)
        place.index = table_scan(as_junction(place.node), place.index, -1);
    return place.index < BYTE_VALUES ? place : before(map, place.node);
}

/* The first entry that is not before the key. */
static struct place lower_bound(const htrie_ordered *map, struct key key, bool *exact)
{
    const struct end end = hti_tree_follow(map, key);
    const struct junction *const junction = as_junction(end.node);
    struct place place = {end.link, 0, end.node};
    *exact = false;
    switch (end.ending) {
    case ENDS_LEAF:
        place.index = (uint32_t)hti_leaf_lower_bound(map, &end, key, exact);
        return from_index(map, place);
    case ENDS_TABLE:
        /* A key that goes on past the table's byte sorts after that byte's entry. */
        place.index = key.bytes[junction->depth];
        *exact = key.len == junction->depth + 1 && junction->children[place.index] != 0;
        place.index += key.len > junction->depth + 1;
        return from_index(map, place);
    case ENDS_TERMINAL:
        *exact = junction->terminal != 0;
        return hti_place_first(map, end.link);
    case ENDS_ASTRAY:
        if (end.shared < key.len && key.bytes[end.shared] > *junction_prefix(junction, end.shared))
            return after(map, end.node);
        return hti_place_first(map, end.link);
    case ENDS_EMPTY:
        break;
    }
    return nowhere;
}

struct place hti_place_seek(const htrie_ordered *map, struct key key, htrie_seek_mode mode)
{
    bool exact;
    const struct place place = lower_bound(map, key, &exact);
    if (mode == HTRIE_SEEK_GE || (mode == HTRIE_SEEK_LE && exact))
        return place;
    if (mode == HTRIE_SEEK_GT)
        return exact ? hti_place_next(map, place) : place;
    return place.link != 0 ? hti_place_previous(map, place) : hti_place_last(map, map->root);
}

struct place hti_place_last_under(const htrie_ordered *map, struct key prefix)
{
    const struct end end = hti_tree_follow(map, prefix);
    if (end.ending == ENDS_TERMINAL || (end.ending == ENDS_ASTRAY && end.shared == prefix.len))
        return hti_place_last(map, end.link);
    /* Otherwise they are all in one leaf. */
    struct place last = hti_place_seek(map, prefix, HTRIE_SEEK_GE);
    for (struct place at = last; at.link != 0 && key_starts_with(place_key(map, at), prefix);
         at = hti_place_next(map, at))
        last = at;
    return last;
}
