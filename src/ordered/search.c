/* Following a key, and placing it among the entries of a leaf. */
#include "ordered/map.h"

struct end hti_tree_follow(const htrie_ordered *map, struct key key)
{
    return tree_follow(map, key);
}

/* The first head that is not less than `head`, found without a branch on the data. */
static size_t first_head(const struct node *leaf, uint32_t head)
{
    const uint32_t *const heads = leaf_heads(leaf);
    size_t low = 0;
    for (size_t left = leaf->count; left > 1; left -= left / 2)
        low += (size_t)(heads[low + left / 2 - 1] < head) * (left / 2);
    return low + (heads[low] < head);
}

size_t hti_leaf_lower_bound(const htrie_ordered *map, const struct end *end, struct key key,
                            bool *exact)
{
    const struct node *const leaf = end->node;
    const uint32_t head = key_head(key, end->from);
    size_t low = first_head(leaf, head);
    size_t high = low;
    for (; high < leaf->count && leaf_heads(leaf)[high] == head; high++)
        prefetch(store_entry(tree_store(map), leaf_refs(leaf)[high]));

    *exact = false;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        const struct key stored = store_key(tree_store(map), leaf_refs(leaf)[middle]);
        const int order = bytes_compare(stored.bytes, stored.len, key.bytes, key.len);
        *exact |= order == 0;
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
