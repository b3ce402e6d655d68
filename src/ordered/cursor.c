#include "ordered/cursor.h"

enum { NODES_AHEAD = 4 }; /* a plain loop goes through three leaves during one trip to memory */

static const struct cursor nowhere;

struct cursor hti_tree_first(const htrie_ordered *map, link_t link)
{
    if (link == 0)
        return nowhere;
    while (link_is_inner(link) && tree_inner(map, link)->terminal == 0)
        link = tree_inner(map, link)->children[0];
    struct node *const node = tree_node(map, link);
    return (struct cursor){link, node->kind == NODE_TABLE ? table_scan(as_inner(node), 0, true) : 0,
                           node};
}

/* The same for a loop, which will want the entries after it too. */
static struct cursor enter(const htrie_ordered *map, link_t link)
{
    const struct cursor cursor = hti_tree_first(map, link);
    const struct node *const node = cursor.node;
    if (tree_is_packed(map))
        return cursor;
    for (size_t byte = 0; node->kind == NODE_TABLE && byte <= 2 * ENTRIES_AHEAD; byte++)
        prefetch_entry(map, as_inner(node)->children[byte]);
    for (size_t i = 0; i < node->count && i <= ENTRIES_AHEAD; i++)
        prefetch_entry(map, leaf_refs(node)[i]);
    return cursor;
}

struct cursor hti_tree_last(const htrie_ordered *map, link_t link)
{
    if (link == 0)
        return nowhere;
    while (link_is_inner(link))
        link = tree_inner(map, link)->children[tree_inner(map, link)->count - 1];
    struct node *const node = tree_node(map, link);
    const bool is_leaf = node->kind == NODE_LEAF;
    return (struct cursor){
        link, is_leaf ? node->count - 1U : table_scan_back(as_inner(node), BYTE_VALUES - 1, true),
        node};
}

/* A loop is leaving the child at `index`. The nearer ones have been fetched, unless it is the first
 * that the loop leaves. A `step` of -1 goes backwards. */
ALWAYS_INLINE void prefetch_siblings(const htrie_ordered *map, const struct inner *parent,
                                     size_t index, int step)
{
    const bool is_first = index == (step > 0 ? 0 : parent->count - 1U);
    for (int ahead = is_first ? 2 : NODES_AHEAD; ahead <= NODES_AHEAD; ahead++)
        if (index + (size_t)(ahead * step) < parent->count)
            prefetch_node(map, parent->children[index + (size_t)(ahead * step)]);
}

/* The first entry after all that are below the node. */
static struct cursor after(const htrie_ordered *map, const struct node *node)
{
    while (node->parent != 0) {
        const struct inner *const parent = tree_inner(map, node->parent);
        const size_t next = inner_index(parent, node->via) + 1;
        prefetch_siblings(map, parent, next - 1, +1);
        if (next < parent->count)
            return enter(map, parent->children[next]);
        node = &parent->node;
    }
    return nowhere;
}

static struct cursor before(const htrie_ordered *map, const struct node *node)
{
    while (node->parent != 0) {
        struct inner *const parent = tree_inner(map, node->parent);
        const size_t index = inner_index(parent, node->via);
        prefetch_siblings(map, parent, index, -1);
        if (index != 0)
            return hti_tree_last(map, parent->children[index - 1]);
        if (parent->terminal != 0)
            return (struct cursor){node->parent, 0, &parent->node};
        node = &parent->node;
    }
    return nowhere;
}

/* The first entry of a leaf or table at this index or later, or else the first after it. */
static struct cursor from_index(const htrie_ordered *map, struct cursor cursor)
{
    if (cursor.node->kind == NODE_LEAF)
        return cursor.index < cursor.node->count ? cursor : after(map, cursor.node);
    cursor.index = table_scan(as_inner(cursor.node), cursor.index, true);
    return cursor.index < BYTE_VALUES ? cursor : after(map, cursor.node);
}

struct cursor hti_tree_next(const htrie_ordered *map, struct cursor cursor)
{
    if (cursor.node->kind == NODE_INNER)
        return enter(map, as_inner(cursor.node)->children[0]);
    cursor.index++;
    return from_index(map, cursor);
}

struct cursor hti_tree_previous(const htrie_ordered *map, struct cursor cursor)
{
    cursor.index--;
    if (cursor.node->kind == NODE_TABLE)
        cursor.index = table_scan_back(as_inner(cursor.node), cursor.index, true);
    return cursor.index < BYTE_VALUES ? cursor : before(map, cursor.node);
}

/* The first entry that is not before the key. */
static struct cursor lower_bound(const htrie_ordered *map, struct key key, bool *exact)
{
    const struct end end = hti_tree_follow(map, key);
    const struct inner *const inner = as_inner(end.node);
    struct cursor cursor = {end.link, 0, end.node};
    *exact = false;
    switch (end.ending) {
    case ENDS_LEAF:
        cursor.index = (uint32_t)hti_leaf_lower_bound(map, &end, key, exact);
        return from_index(map, cursor);
    case ENDS_TABLE:
        assume(key.bytes != NULL);
        /* A key that goes on past the table's byte sorts after that byte's entry. */
        cursor.index = key.bytes[inner->depth];
        *exact = key.len == inner->depth + 1 && table_has(inner, cursor.index);
        cursor.index += key.len > inner->depth + 1;
        return *exact ? cursor : from_index(map, cursor);
    case ENDS_TERMINAL:
        *exact = inner->terminal != 0;
        return hti_tree_first(map, end.link);
    case ENDS_ASTRAY:
        if (end.shared < key.len && key.bytes[end.shared] > *inner_prefix(inner, end.shared))
            return after(map, end.node);
        return hti_tree_first(map, end.link);
    case ENDS_EMPTY:
        break;
    }
    return nowhere;
}

struct cursor hti_tree_seek(const htrie_ordered *map, struct key key, htrie_seek_mode mode)
{
    bool exact;
    const struct cursor cursor = lower_bound(map, key, &exact);
    if (mode == HTRIE_SEEK_GE || (mode == HTRIE_SEEK_LE && exact))
        return cursor;
    if (mode == HTRIE_SEEK_GT)
        return exact ? hti_tree_next(map, cursor) : cursor;
    return cursor.link != 0 ? hti_tree_previous(map, cursor) : hti_tree_last(map, map->root);
}

struct cursor hti_tree_last_under(const htrie_ordered *map, struct key prefix)
{
    const struct end end = hti_tree_follow(map, prefix);
    if (end.ending == ENDS_TERMINAL || (end.ending == ENDS_ASTRAY && end.shared == prefix.len))
        return hti_tree_last(map, end.link);
    /* Otherwise they are all in one leaf. */
    struct cursor last = hti_tree_seek(map, prefix, HTRIE_SEEK_GE);
    for (struct cursor at = last; at.link != 0 && key_starts_with(cursor_key(map, at), prefix);
         at = hti_tree_next(map, at))
        last = at;
    return last;
}

bool htrie_ordered_seek(const htrie_ordered *map, const void *key, size_t len, htrie_seek_mode mode,
                        htrie_entry *entry)
{
    if (unlikely(map == NULL || !seek_mode_is_valid(mode)))
        return entry_describe(NULL, NULL, entry);
    return tree_is_packed(map) ? hti_packed_seek(map, key, len, mode, entry)
                               : hti_tree_seek_entry(map, key, len, mode, entry);
}

bool hti_tree_seek_entry(const htrie_ordered *map, const void *key, size_t len,
                         htrie_seek_mode mode, htrie_entry *entry)
{
    const struct cursor cursor = check_bytes(key, len) == HTRIE_OK
                                     ? hti_tree_seek(map, (struct key){key, len}, mode)
                                     : nowhere;
    return entry_describe(tree_layout(map), cursor.link != 0 ? cursor_entry(map, cursor) : NULL,
                          entry);
}
