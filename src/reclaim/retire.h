/*
 * A retire list holds what a workspace's users have unlinked, until readers have moved on.
 *
 *   open    -> bag -> bag                    not yet stamped
 *   sealed  -> bag -> bag -> ... -> bag      oldest first, each stamped with an epoch
 *
 * One bag lies in the list itself, and nothing else can take its room. So a map that has no memory
 * left can still remove entries, a few at a time.
 */
#ifndef HTRIE_RECLAIM_RETIRE_H
#define HTRIE_RECLAIM_RETIRE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Its meaning is the disposer's. */
struct retired {
    uintptr_t what;
    uint8_t kind;
    uint8_t releases; /* not 0 if disposing of it will run a callback */
};

struct bag {
    struct bag *next;
    uint64_t stamp;
    uint16_t count;
    uint16_t capacity;
    uint16_t reclaimed;
    uint16_t offset; /* of its cell, for its pool */
    /* Its items follow. */
};

enum {
    BAG_MARGIN = 9, /* the most that a removal may retire, if no other thread meddles */
    OWN_BAG_ITEMS = BAG_MARGIN + 8,
};

struct retire_list {
    struct bag *open;
    struct bag *sealed;
    struct bag *last_sealed;
    size_t waiting;       /* items, open or sealed */
    uint64_t pause_until; /* by the system's clock, or 0: see reclaim.c */
    /* What the open bags hold. */
    size_t items;
    size_t bytes;
    size_t releases;
    bool starved; /* a bag was refused */
    bool own_bag_is_used;
    struct {
        struct bag head;
        struct retired items[OWN_BAG_ITEMS];
    } own_bag;
};

struct workspace;

/* Makes room to retire one thing. It comes before the change, after which nothing may fail. */
bool hti_retire_reserve(struct workspace *workspace);

/* `bytes` is the memory that goes with it. */
void hti_retire(struct workspace *workspace, struct retired item, size_t bytes);

#endif
