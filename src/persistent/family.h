/*
 * What related versions share: options, memory, and the counts that say who holds what.
 *
 * One lock guards the pool and every count. That makes counting a plain addition, and lets any
 * allocator serve. Readers never take it, and no callback but the allocator runs under it.
 */
#ifndef HTRIE_PERSISTENT_FAMILY_H
#define HTRIE_PERSISTENT_FAMILY_H

#include <htrie/persistent.h>
#include <stdatomic.h>

#include "base/lock.h"
#include "entry/reentry.h"
#include "memory/pool.h"
#include "persistent/node.h"

struct htrie_persistent {
    struct family *family;
    link_t root;
    size_t count;
    uint64_t changes; /* goes up whenever a reader's pointers into the trie may go stale */
    struct reentry_guard guard;
    uint16_t offset; /* of its cell, if it is one */
};

struct family {
    /* The first version's handle. It comes first so that a leak checker, given that, sees a pointer
     * to the start of the allocation. */
    htrie_persistent first;
    /* This and `after` keep what writers dirty off the lines that readers need. */
    uint8_t before[CACHE_LINE - 24];
    struct lock lock;
    struct pool pool;    /* nodes and entries */
    struct pool handles; /* of later versions; apart, so that the other can be cleared whole */
    size_t bytes_used;   /* of `pool` */
    /* Changed under the lock. Its limit keeps every count from overflowing. */
    _Atomic uint32_t versions;
    uint8_t after[CACHE_LINE - 8];
    struct config config; /* an entry's word is its count */
};

static inline void family_lock(struct family *family)
{
    lock_take(&family->lock);
}

static inline void family_unlock(struct family *family)
{
    lock_give(&family->lock);
}

/* For a thread that is changing a version: whether that is the only one, and so owns everything.
 * Acquire, to see all that the others did before they went. */
static inline bool family_is_one(const struct family *family)
{
    return atomic_load_explicit(&family->versions, memory_order_acquire) == 1;
}

/* ---- Everything below needs the lock, unless the family is one ---- */

ALWAYS_INLINE struct cell family_alloc(struct family *family, size_t size)
{
    size = round_up(size, family->pool.align);
    const struct cell cell = pool_alloc(&family->pool, size);
    family->bytes_used += cell.at != NULL ? size : 0;
    return cell;
}

ALWAYS_INLINE void family_free(struct family *family, void *cell, uint16_t offset, size_t size)
{
    size = round_up(size, family->pool.align);
    family->bytes_used -= size;
    pool_free_at(&family->pool, cell, offset, size);
}

ALWAYS_INLINE void family_give_back(struct family *family)
{
    if (unlikely(family->bytes_used == 0) && hti_pool_is_bulky(&family->pool))
        hti_pool_clear(&family->pool);
}

ALWAYS_INLINE void family_retain(const struct family *family, link_t link)
{
    const struct layout *const layout = &family->config.layout;
    if (link_is_node(link))
        link_node(link)->refs++;
    else
        entry_put_word(layout, link_entry(link), entry_word(layout, link_entry(link)) + 1);
}

/* Gives up one count. It lets go of the lock around each callback, and now and then besides. */
void hti_family_drop(struct family *family, link_t link);

/* ---- entries.c ---- */

/* An entry with a count of one and no value yet; or NULL. Its key stands for the very key of
 * `like`, if that is not NULL, and otherwise for one that the caller gives. */
uint8_t *hti_entry_make(struct family *family, struct key key, const uint8_t *like);

/* Frees an entry that nothing links to, and releases nothing. */
void hti_entry_unmake(struct family *family, uint8_t *entry);

/* Makes `entry`, which holds the same value as `original`, share it. False if memory runs out. */
bool hti_entry_alias(struct family *family, uint8_t *entry, uint8_t *original);

/* Gives up one count, and if that was the last, releases some of RELEASES. */
void hti_entry_drop(struct family *family, uint8_t *entry, unsigned parts);

/* For an entry on a trail that the version owns: whether its value may be handed to the caller,
 * which it may not if another version will release it. */
bool hti_entry_may_hand_over(const struct family *family, const uint8_t *entry);

/* ---- family.c ---- */

/* An empty node with a count of one and room for `count` links; or NULL. */
struct node *hti_node_make(struct family *family, uint32_t count, bool is_list);

/* Makes the node at `*link` one whose `chunk` may be changed in place, with room for `more` links.
 * What the link leads to stays the same, so failing leaves nothing to undo. */
struct node *hti_node_own(struct family *family, link_t *link, uint32_t chunk, uint32_t more);

/* Moves an owned node that has shrunk to a smaller cell, if one can be had. */
void hti_node_trim(struct family *family, link_t *link);

#endif
