/* Following a key, and placing it among the entries of a leaf. */
#include "ordered/search.h"

struct end hti_tree_follow(const htrie_ordered *map, struct key key)
{
    return tree_follow(map, key);
}

/* After `i` steps, n / 2^i keys are left, rounded up. */
#define STEP(n, i) ((((n) + (1 << (i)) - 1) >> (i)) / 2 * 2)
#define STEPS_1(n)                                                                         \
    {                                                                                      \
        STEP(n, 0), STEP(n, 1), STEP(n, 2), STEP(n, 3), STEP(n, 4), STEP(n, 5), STEP(n, 6) \
    }
#define STEPS_4(n) STEPS_1(n), STEPS_1((n) + 1), STEPS_1((n) + 2), STEPS_1((n) + 3)
#define STEPS_16(n) STEPS_4(n), STEPS_4((n) + 4), STEPS_4((n) + 8), STEPS_4((n) + 12)
#define STEPS_64(n) STEPS_16(n), STEPS_16((n) + 16), STEPS_16((n) + 32), STEPS_16((n) + 48)

const uint8_t hti_search_steps[][8] = {STEPS_64(0), STEPS_64(64), STEPS_1(128)};

/* The first head that is not less than `head`. */
static size_t first_head(const struct node *leaf, uint32_t head)
{
    const uint8_t *const steps = hti_search_steps[leaf->count];
    const uintptr_t heads = (uintptr_t)leaf_heads(leaf);
    uintptr_t at = heads;
    UNROLL(6)
    for (unsigned step = 0; step < SEARCH_STEPS; step++) {
        const uintptr_t later = at + steps[step] * (sizeof head / 2);
        at = branchless(*(const uint32_t *)later < head, later, at);
    }
    return (at - heads) / sizeof head + (*(const uint32_t *)at < head);
}

_Static_assert(LEAF_KEYS <= 1 << SEARCH_STEPS, "the steps must be enough");

size_t hti_leaf_lower_bound(const htrie_ordered *map, const struct end *end, struct key key,
                            bool *exact)
{
    const struct node *const leaf = end->node;
    if (tree_is_packed(map))
        return hti_packed_lower_bound(map, leaf, key, exact);
    const uint32_t head = key_head(key, end->from);
    *exact = false;
    if (leaf->count == 0 || head > leaf_heads(leaf)[leaf->count - 1])
        return leaf->count;
    size_t low = first_head(leaf, head);
    size_t high = low;
    for (; high < leaf->count && leaf_heads(leaf)[high] == head; high++)
        prefetch(store_entry(tree_store(map), leaf_refs(leaf)[high]));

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
