/* get, find, find_entry and longest_prefix. */
#include "ordered/packed_search.h"

ALWAYS_INLINE const uint8_t *entry_if_key(const htrie_ordered *map, ref_t ref, struct key key)
{
    const struct layout *const layout = tree_layout(map);
    const uint8_t *const entry = store_entry(tree_store(map), ref);
    return entry_has_key_as(layout, layout->key_form, entry, key.bytes, key.len) ? entry : NULL;
}

/* It looks at one byte a level, and trusts the rest until it reaches an entry. */
ALWAYS_INLINE const uint8_t *find(const htrie_ordered *map, struct key key)
{
    if (unlikely(check_key(tree_layout(map), key.bytes, key.len) != HTRIE_OK || map->root == 0))
        return NULL;
    link_t link = map->root;
    while (link_is_inner(link)) {
        const struct inner *const inner = link_target_as(&map->nodes, link, TO_INNER);
        prefetch_lines(inner, 1, 2);
        if (inner->depth >= key.len)
            return inner->terminal != 0 ? entry_if_key(map, inner->terminal, key) : NULL;
        link = inner->children[inner_index(inner, key.bytes[inner->depth])];
    }
    if (unlikely(link_mark(link) == TO_TABLE)) {
        const ref_t ref = tree_inner(map, link)->children[key.bytes[key.len - 1]];
        return ref != 0 ? entry_if_key(map, ref, key) : NULL;
    }
    const struct node *const node = link_target_as(&map->nodes, link, TO_LEAF);
    prefetch_lines(node, 1, 1 + LEAF_KEYS * sizeof(ref_t) / CACHE_LINE);
    /* Hashing overlaps the wait for the leaf. */
    for (uint64_t matches = leaf_match(node, tree_tag(map, key)); matches != 0;
         matches &= matches - 1) {
        const uint8_t *const entry = entry_if_key(map, leaf_refs(node)[lowest_bit(matches)], key);
        if (likely(entry != NULL))
            return entry;
    }
    return NULL;
}

static NEVER_INLINE void *get_in_tree(const htrie_ordered *map, const void *key, size_t len)
{
    const uint8_t *const entry = find(map, (struct key){key, len});
    return entry != NULL ? entry_value(tree_layout(map), entry) : NULL;
}

static NEVER_INLINE void *get_packed(const htrie_ordered *map, const void *key, size_t len)
{
    const uint8_t *const entry = hti_packed_find(map, key, len);
    return entry != NULL ? packed_value(tree_layout(map), entry) : NULL;
}

const uint8_t *hti_tree_find(const htrie_ordered *map, const void *key, size_t len)
{
    if (unlikely(map == NULL))
        return NULL;
    if (tree_is_packed(map))
        return hti_packed_find(map, key, len);
    return map->indexed ? hti_map_look_up(&map->hashed, key, len)
                        : find(map, (struct key){key, len});
}

void *htrie_ordered_get(const htrie_ordered *map, const void *key, size_t len)
{
    if (unlikely(map == NULL))
        return NULL;
    if (may_hold_pair(map, key, len)) {
        const uint8_t *const entry = find_as(map, &pair_layout, key, 8);
        return entry != NULL ? packed_value(tree_layout(map), entry) : NULL;
    }
    if (tree_is_packed(map))
        return get_packed(map, key, len);
    return map->indexed ? htrie_get(&map->hashed, key, len) : get_in_tree(map, key, len);
}

bool htrie_ordered_find(const htrie_ordered *map, const void *key, size_t len, void **value)
{
    if (unlikely(map == NULL))
        return nothing_found(value);
    return map->indexed ? htrie_find(&map->hashed, key, len, value)
                        : entry_found(tree_layout(map), hti_tree_find(map, key, len), value);
}

bool htrie_ordered_find_entry(const htrie_ordered *map, const void *key, size_t len,
                              htrie_entry *entry)
{
    return entry_describe(layout_of(map), hti_tree_find(map, key, len), entry);
}

const void *htrie_ordered_key_of(const htrie_ordered *map, const void *slot, size_t *len)
{
    return hti_key_of(layout_of(map), slot, len);
}

/* ---- longest_prefix ---- */

/* Of the keys that start one key, the longest sorts last. */
static ref_t longest_in_leaf(const htrie_ordered *map, const struct end *end, struct key key)
{
    bool exact;
    size_t index = hti_leaf_lower_bound(map, end, key, &exact);
    const uint32_t head = key_head(key, end->from);
    for (index += exact; index-- != 0;) {
        /* A prefix's head is the key's with some bytes zeroed. */
        if ((leaf_heads(end->node)[index] & ~head) != 0)
            continue;
        const ref_t ref = leaf_refs(end->node)[index];
        const struct key stored = store_key(tree_store(map), ref);
        if (stored.len <= key.len && bytes_equal(stored.bytes, key.bytes, stored.len))
            return ref;
    }
    return 0;
}

static const uint8_t *longest_prefix(const htrie_ordered *map, struct key key)
{
    const struct layout *const layout = tree_layout(map);
    if (layout->key_form == KEY_FIXED) {
        assume(layout->key_size != 0);
        if (key.len < layout->key_size)
            return NULL;
        key.len = layout->key_size;
        return tree_is_packed(map) ? hti_packed_find(map, key.bytes, key.len) : find(map, key);
    }
    const struct end end = hti_tree_follow(map, key);
    ref_t ref = 0;
    if (end.ending == ENDS_EMPTY)
        return NULL;
    if (end.ending == ENDS_LEAF)
        ref = longest_in_leaf(map, &end, key);
    else if (end.ending == ENDS_TERMINAL)
        ref = as_inner(end.node)->terminal;
    for (link_t up = end.node->parent; ref == 0 && up != 0; up = tree_node(map, up)->parent)
        ref = tree_inner(map, up)->terminal;
    return ref != 0 ? store_entry(tree_store(map), ref) : NULL;
}

bool htrie_ordered_longest_prefix(const htrie_ordered *map, const void *key, size_t len,
                                  size_t *prefix_len, void **value)
{
    const bool valid = map != NULL && check_bytes(key, len) == HTRIE_OK;
    const uint8_t *const entry = valid ? longest_prefix(map, (struct key){key, len}) : NULL;
    if (prefix_len != NULL)
        *prefix_len = entry != NULL ? entry_key(tree_layout(map), entry).len : 0;
    return entry_found(layout_of(map), entry, value);
}
