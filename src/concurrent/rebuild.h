/* What the files that replace a node share. map.h has the four steps. */
#ifndef HTRIE_CONCURRENT_REBUILD_H
#define HTRIE_CONCURRENT_REBUILD_H

#include "concurrent/standby.h"

/* Only a list of colliding keys has more slots than this. */
enum { LISTED = 1 << LEAF_MAX_BITS };

/* A frozen node on its way to a successor. */
struct rebuild {
    struct writer writer;
    link_t old;
    unsigned level;
    bool froze_children; /* `old` is a branch, and this thread has tried to merge it */
    size_t count;        /* of the entries that go along */
    /* Of the first LISTED slots, those that go along are listed from the front, and those that
     * stay behind from the back. Any later ones all go along. */
    size_t going, staying;
    uint16_t listed[LISTED];
};

/* ---- linked.c ---- */

/* Freezes the old leaf, and lists its entries, dead ones too. */
void hti_linked_freeze(struct rebuild *rebuild);

/* Makes tombstones of the dead entries that are listed, and lists them as staying. */
void hti_linked_leave_dead(struct rebuild *rebuild);

/* For the winner: marks the entries that stay, and returns their bytes. */
size_t hti_linked_mark_staying(const struct rebuild *rebuild);

/* Frees the entries that are so marked. */
void hti_linked_free_left_behind(struct writer writer, link_t leaf);

/* ---- packed.c ---- */

/* NULL if there is no memory. Freeing NULL does nothing. */
struct backup *hti_backup_alloc(struct writer writer, link_t leaf);
void hti_backup_free(struct writer writer, link_t leaf, struct backup *backup);

/* Freezes the old leaf, and lists its live pairs. False if it ran out of memory. No value is then
 * marked, except by a thread that can finish. Given a spare backup, which it uses or frees, it
 * cannot fail. */
bool hti_packed_freeze(struct rebuild *rebuild, struct backup *spare);

/* ---- grow.c ---- */

/* Copies the old leaf's entries, from a slot on and whether listed or not, to a new leaf. */
void hti_leaf_copy_from(const struct rebuild *rebuild, size_t first, link_t leaf);

/* What came of freezing a node and building its successor. */
struct succession {
    link_t successor; /* 0 for nothing */
    bool is_ready;    /* that can take the node's place */
    bool had_memory;  /* false if it is not ready, or leaves no room for an insert */
};

struct succession hti_leaf_succeed(struct rebuild *rebuild);

/* ---- merge.c ---- */

struct succession hti_branch_succeed(struct rebuild *rebuild);

#endif
