/* get_many. A batch goes down the tree a level at a time, only to fetch what its lookups need. */
#include "entry/batch.h"

#include "ordered/map.h"

/* Fetches the node below a link, and returns its link; or the entry, and returns 0. */
static link_t fetch_below(const htrie_ordered *map, link_t link, struct key key)
{
    const struct node *const node = tree_node(map, link);
    const struct inner *const inner = as_inner(node);
    ref_t ref = 0;
    if (tree_is_packed(map) && node->kind != NODE_INNER) {
        if (node->kind == NODE_TABLE && !layout_is_of_keys(tree_layout(map)))
            prefetch(packed_table_entry(tree_layout(map), inner, key.bytes[key.len - 1]));
    } else if (node->kind == NODE_LEAF) {
        const uint64_t matches = leaf_match(node, tree_tag(map, key));
        ref = matches != 0 ? leaf_refs(node)[lowest_bit(matches)] : 0;
    } else if (node->kind == NODE_TABLE) {
        ref = inner->children[key.bytes[key.len - 1]];
    } else if (inner->depth >= key.len) {
        ref = inner->terminal;
    } else {
        link = inner->children[inner_index(inner, key.bytes[inner->depth])];
        prefetch_node(map, link);
        return link;
    }
    if (ref != 0)
        prefetch(store_entry(tree_store(map), ref));
    return 0;
}

static size_t get_batch(const void *container, size_t n, const struct key keys[], void *values[])
{
    const htrie_ordered *const map = container;
    link_t links[LOOKUP_BATCH];
    for (size_t i = 0; i < n; i++)
        links[i] =
            check_key(tree_layout(map), keys[i].bytes, keys[i].len) == HTRIE_OK ? map->root : 0;
    for (link_t any = map->root; any != 0;) {
        any = 0;
        for (size_t i = 0; i < n; i++) {
            links[i] = links[i] != 0 ? fetch_below(map, links[i], keys[i]) : 0;
            any |= links[i];
        }
    }
    size_t found = 0;
    for (size_t i = 0; i < n; i++)
        found += htrie_ordered_find(map, keys[i].bytes, keys[i].len, &values[i]);
    return found;
}

size_t htrie_ordered_get_many(const htrie_ordered *map, size_t n, const void *const keys[],
                              const size_t lens[], void *values[])
{
    if (map != NULL && map->indexed)
        return htrie_get_many(&map->hashed, n, keys, lens, values);
    return get_in_batches(get_batch, map, layout_of(map), n, keys, lens, values);
}
