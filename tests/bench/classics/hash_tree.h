/*
 * A binary search tree ordered by the hash stored in each node. Hashes arrive in random order, so
 * it needs no balancing, and a key is compared only where the hashes are equal. But it spends one
 * bit of decision on each cache miss, and random trees are 1.39 times as deep as perfect ones.
 */
#ifndef BENCH_HASH_TREE_H
#define BENCH_HASH_TREE_H

#include "contenders/hasher.h"

struct tree {
    struct tree *child[2];
    uint64_t hash;
    const char *key;
    size_t len;
    uint64_t value;
};

/* The link that leads to the key, or the empty one where it belongs. */
BENCH_INLINE struct tree **tree_link(struct tree **link, struct key key, uint64_t hash)
{
    for (struct tree *node = *link; node; node = *link) {
        if (node->hash == hash && key_equals(key, node->key, node->len))
            break;
        link = &node->child[hash > node->hash];
    }
    return link;
}

BENCH_INLINE void tree_set(struct tree **root, struct arena *arena, struct key key, uint64_t hash,
                           uint64_t value)
{
    struct tree **link = tree_link(root, key, hash);
    if (!*link) {
        *link = arena_alloc(arena, sizeof(struct tree), _Alignof(struct tree));
        **link = (struct tree){.hash = hash, .key = key.bytes, .len = key.len};
    }
    (*link)->value = value;
}

BENCH_INLINE uint64_t tree_get(struct tree **root, struct key key, uint64_t hash)
{
    const struct tree *node = *tree_link(root, key, hash);
    return node ? node->value : 0;
}

static inline void tree_walk(const struct tree *node, struct tally *tally)
{
    for (; node; node = node->child[0]) {
        tally_add(tally, node->value);
        tree_walk(node->child[1], tally);
    }
}

#endif
