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
    uint64_t changes;  /* goes up whenever a reader's pointers into the trie may go stale */
    uint32_t removals; /* these two tell a cursor whether a leaf's items may have changed order */
    uint32_t merges;
    struct reentry_guard guard;
    uint16_t offset; /* of its cell, if it is one */
};

/* Which copies of the search serve a family. All but the first are for the built-in hash. */
enum family_kind { OF_ANY_KEYS, OF_STRINGS, OF_PACKED_U32, OF_PACKED_U64 };

struct family {
    /* The first version's handle. It comes first so that a leak checker, given that, sees a pointer
     * to the start of the allocation. */
    htrie_persistent first;
    /* This and `after` keep what writers dirty off the lines that readers need. */
    uint8_t before[CACHE_LINE - 32];
    struct lock lock;
    struct pool pool;    /* nodes and entries */
    struct pool handles; /* of later versions; apart, so that the other can be cleared whole */
    size_t bytes_used;   /* of `pool` */
    uint64_t last_stamp;
    /* Changed under the lock. Its limit keeps every count from overflowing. */
    _Atomic uint32_t versions;
    uint8_t after[CACHE_LINE - 13];
    uint8_t kind;         /* enum family_kind */
    struct config config; /* a linked entry's word is its count */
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

static inline bool family_is_packed(const struct family *family)
{
    return (family->config.traits & IS_PACKED) != 0;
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

ALWAYS_INLINE void link_retain(link_t link, uint32_t counts)
{
    if (link_is_branch(link))
        link_branch(link)->refs += counts;
    else if (link != 0)
        link_leaf(link)->refs += counts;
}

/* For a linked entry. */
ALWAYS_INLINE void entry_retain(const struct family *family, uint8_t *entry, uint32_t counts)
{
    const struct layout *const layout = &family->config.layout;
    entry_put_word(layout, entry, entry_word(layout, entry) + counts);
}

/* The stamp of an entry that is written now. */
static inline uint64_t family_stamp(struct family *family)
{
    return family_is_packed(family) && !family_is_one(family) ? ++family->last_stamp : 0;
}

/* ---- drop.c ---- */

/* Gives up one count. It lets go of the lock around each callback, and now and then besides. */
void hti_family_drop(struct family *family, link_t link);

/* ---- entries.c: linked entries ---- */

/* An entry with a count of one and no value yet; or NULL. Its key stands for the very key of
 * `like`, if that is not NULL, and otherwise for one that the caller gives. */
uint8_t *hti_entry_make(struct family *family, struct key key, const uint8_t *like);

/* Frees an entry that nothing links to, and releases nothing. */
void hti_entry_unmake(struct family *family, uint8_t *entry);

/* Makes `entry`, which holds the same value as `original`, share it. False if memory runs out. */
bool hti_entry_alias(struct family *family, uint8_t *entry, uint8_t *original);

/* Gives up one count, and if that was the last, releases some of RELEASES. */
void hti_entry_drop(struct family *family, uint8_t *entry, unsigned parts);

/* For an entry at a position that the version owns: whether its value may be handed to the caller,
 * which it may not if another version will release it. */
bool hti_entry_may_hand_over(const struct family *family, const uint8_t *entry);

#endif
