/*
 * Going through the nodes under a guard, beside writers.
 *
 * Each link is read once, and the leaves so found cover each hash once. Such a leaf may be frozen
 * and replaced meanwhile, but a key that stays in the map stays in its slot there too.
 */
#ifndef HTRIE_CONCURRENT_CURSOR_H
#define HTRIE_CONCURRENT_CURSOR_H

#include "concurrent/map.h"

struct cursor {
    link_t link;    /* the current node, or 0 at the end */
    unsigned level; /* the branches above it */
    struct branch *branches[MAX_BRANCHES];
    size_t next[MAX_BRANCHES]; /* in each, the index after the one taken */
};

static inline struct cursor cursor_start(link_t root)
{
    return (struct cursor){.link = root};
}

/* In preorder. */
static inline void cursor_advance(struct cursor *cursor)
{
    if (!link_is_leaf(cursor->link)) {
        cursor->branches[cursor->level] = link_node(cursor->link);
        cursor->next[cursor->level++] = 0;
    }
    cursor->link = 0;
    while (cursor->link == 0 && cursor->level != 0) {
        const unsigned top = cursor->level - 1;
        if (cursor->next[top] == FANOUT)
            cursor->level--;
        else
            cursor->link = thawed(atomic_load(&cursor->branches[top]->links[cursor->next[top]++]));
    }
}

/* Visits the entries of the current node, if it is a leaf. */
int hti_cursor_visit(const htrie_concurrent *map, const struct cursor *cursor, htrie_walk_fn visit,
                     void *ctx);

/* Visits the entries below a link. */
int hti_trie_walk(const htrie_concurrent *map, link_t root, htrie_walk_fn visit, void *ctx);

#endif
