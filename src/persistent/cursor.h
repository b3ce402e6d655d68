/*
 * Going through a subtree that does not change meanwhile: chunk by chunk from the highest, and
 * through a list from its end, where a removal does not move what is still to come.
 */
#ifndef HTRIE_PERSISTENT_CURSOR_H
#define HTRIE_PERSISTENT_CURSOR_H

#include "persistent/node.h"

struct cursor {
    link_t pending; /* the top of the subtree, until it has been given */
    unsigned levels;
    const struct node *nodes[MAX_LEVELS];
    uint32_t chunks[MAX_LEVELS]; /* in each node, this chunk and all above it have been given */
};

static inline void cursor_start(struct cursor *cursor, link_t top)
{
    cursor->pending = top;
    cursor->levels = 0;
}

/* The next link, or 0 at the end. It goes into a node only if told to, by cursor_enter. */
static inline link_t cursor_next_link(struct cursor *cursor)
{
    const link_t top = cursor->pending;
    cursor->pending = 0;
    if (top != 0)
        return top;
    for (; cursor->levels != 0; cursor->levels--) {
        const struct node *const node = cursor->nodes[cursor->levels - 1];
        uint32_t *const chunk = &cursor->chunks[cursor->levels - 1];
        if (node->is_list) {
            if (*chunk != 0)
                return node->links[--*chunk];
            continue;
        }
        const uint64_t left = node->bitmap & ((UINT64_C(1) << *chunk) - 1);
        if (left != 0) {
            *chunk = highest_bit(left);
            return node->links[popcount(left) - 1];
        }
    }
    return 0;
}

static inline void cursor_enter(struct cursor *cursor, const struct node *node)
{
    for (uint32_t i = (uint32_t)min_size(node_count(node), FANOUT); i != 0; i--)
        prefetch((const void *)node->links[i - 1]);
    cursor->nodes[cursor->levels] = node;
    cursor->chunks[cursor->levels++] = node->is_list ? node->bitmap : FANOUT;
}

/* The next entry, or NULL. */
static inline uint8_t *cursor_next(struct cursor *cursor)
{
    for (;;) {
        const link_t link = cursor_next_link(cursor);
        if (!link_is_node(link))
            return link_entry(link);
        cursor_enter(cursor, link_node(link));
    }
}

#endif
