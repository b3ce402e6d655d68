/*
 * The nodes of the persistent trie: a hash array mapped trie, five hash bits a level.
 *
 *   node   [ bitmap: 0..1..1....1.. | refs | twin | link | link | link ]
 *                       |  |    '-------------------|------|------'
 *                       |  '------------------------|------'
 *                       '---------------------------'
 *
 * A link leads to an entry or another node, and only the chunks in the bitmap have one. Twelve
 * levels use each hash generation; below them comes a plain list. No node holds just one entry:
 * that hangs from the node above instead.
 *
 * Nodes and entries count the links to them, and what has one link, on a path where everything
 * has one, may be changed in place. Copying a node would mean counting up 32 children, each a
 * cache miss, only to count them down when the old version goes. So a copy starts as the twin of
 * its original: the two have the same links at every chunk but one, `fork`, and hold one count on
 * each of those between them. When either dies, the other inherits. The counts are paid only if
 * one of them is copied or changed elsewhere while both live.
 */
#ifndef HTRIE_PERSISTENT_NODE_H
#define HTRIE_PERSISTENT_NODE_H

#include "base/popcount.h"
#include "entry/hash.h"

enum {
    CHUNK_BITS = 5,
    FANOUT = 1 << CHUNK_BITS,
    GENERATION_LEVELS = 64 / CHUNK_BITS,
    LIST_LEVEL = 2 * GENERATION_LEVELS,
    MAX_LEVELS = LIST_LEVEL + 1,
};

/* An entry's address, or a node's plus one, or 0 for nothing. */
typedef uintptr_t link_t;

/* The family's lock guards `refs`, `fork` and `twin`. The rest is fixed while it is shared. */
struct node {
    uint32_t bitmap; /* in a list, the number of links, and a "chunk" is an index */
    uint32_t refs;
    uint32_t capacity;
    uint8_t fork;
    bool is_list;
    uint16_t offset; /* of its cell */
    struct node *twin;
    link_t links[];
};

ALWAYS_INLINE bool link_is_node(link_t link)
{
    return (link & 1) != 0;
}

ALWAYS_INLINE struct node *link_node(link_t link)
{
    return (struct node *)(link - 1);
}

ALWAYS_INLINE uint8_t *link_entry(link_t link)
{
    return (uint8_t *)link;
}

static inline link_t node_link(const struct node *node)
{
    return (link_t)node + 1;
}

ALWAYS_INLINE uint32_t node_count(const struct node *node)
{
    return unlikely(node->is_list) ? node->bitmap : popcount(node->bitmap);
}

ALWAYS_INLINE bool node_has(const struct node *node, uint32_t chunk)
{
    return unlikely(node->is_list) ? chunk < node->bitmap : (node->bitmap >> chunk & 1) != 0;
}

ALWAYS_INLINE uint32_t bitmap_rank(uint32_t bitmap, uint32_t chunk)
{
    return popcount(bitmap & ((UINT32_C(1) << chunk) - 1));
}

/* Where the chunk's link is, or would go. */
ALWAYS_INLINE uint32_t node_index(const struct node *node, uint32_t chunk)
{
    return unlikely(node->is_list) ? chunk : bitmap_rank(node->bitmap, chunk);
}

ALWAYS_INLINE link_t node_child(const struct node *node, uint32_t chunk)
{
    return node_has(node, chunk) ? node->links[node_index(node, chunk)] : 0;
}

/* The line of a chunk's link, if the node is about full: fetched beside the bitmap's, not after. */
ALWAYS_INLINE void node_prefetch(const struct node *node, uint32_t chunk)
{
    prefetch((const void *)((uintptr_t)node->links + chunk * sizeof(link_t)));
}

/* A key's way down. The second hash is computed only if the first runs out. */
struct path {
    const void *key;
    size_t len;
    uint64_t hashes[2];
    bool has_last;
};

ALWAYS_INLINE struct path path_of(const struct config *config, const void *key, size_t len)
{
    return (struct path){key, len, {hash_first(config, key, len), 0}, false};
}

/* For a level above the list. It may call the hash callback. */
ALWAYS_INLINE uint32_t path_chunk(const struct config *config, struct path *path, unsigned level)
{
    if (likely(level < GENERATION_LEVELS))
        return (uint32_t)(path->hashes[0] >> level * CHUNK_BITS) % FANOUT;
    if (!path->has_last)
        path->hashes[1] = hti_hash(config, GENERATION_LAST, path->key, path->len);
    path->has_last = true;
    return (uint32_t)(path->hashes[1] >> (level - GENERATION_LEVELS) * CHUNK_BITS) % FANOUT;
}

#endif
