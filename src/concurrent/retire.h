/*
 * A retire list holds what a workspace's users have unlinked, until readers have moved on.
 *
 *   open    -> bag -> bag                    not yet stamped
 *   sealed  -> bag -> bag -> ... -> bag      oldest first, each stamped with an epoch
 *
 * One bag lies in the list itself, and nothing else can take its room. So a map that has no memory
 * left can still remove entries, a few at a time.
 */
#ifndef HTRIE_CONCURRENT_RETIRE_H
#define HTRIE_CONCURRENT_RETIRE_H

#include "concurrent/node.h"

enum retired_kind {
    RETIRED_VALUE, /* a pointer value alone */
    RETIRED_ENTRY,
    RETIRED_NODE,
    RETIRED_LEAF_AND_ENTRIES, /* those that it marks as left behind */
    RETIRED_BRANCH_AND_LEAVES,
};

struct retired {
    uintptr_t what; /* a value, an entry or a link */
    uint8_t kind;   /* enum retired_kind */
    uint8_t parts;  /* what is still to be released, of RELEASES */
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
    BAG_MARGIN = MAX_BRANCHES + 3, /* the most that a removal retires, if no other thread meddles */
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

#endif
