/*
 * A concurrent map, and the protocol by which threads share it.
 *
 *   word     the 64 bits of a value that changes in place
 *   place    the address of a link, a slot or a group's tags, for a compare-and-swap
 *   dead     removed, though the same key may revive the entry
 *   linked   of a leaf: its slots point at entries. The other kind is packed.
 *
 * CHANGING A KEY. Each arrow is one compare-and-swap, and none leads back.
 *
 *   tag     free --> the key's tag
 *   slot                empty --> entry --> another entry with that key --> tombstone
 *   value                         live <--> dead --> tombstone       (only "in place")
 *
 * A slot that has a tag is reserved for the first key with that tag to arrive. So all who insert
 * one key race for the same slot: the first on its probe sequence that is empty and has that tag or
 * none. Filling the slot is the insert's linearization point.
 *
 * A value changes in one of two ways, fixed for each map. With pointer values, copied keys, byte
 * equality and no `release_key`, it changes in place, as one atomic word. A removal swaps the word
 * for `dead`, a secret random number, so a removal and an update cannot both succeed. The entry
 * stays, and inserting the key again revives it. `dead + 1` is a tombstone, which is for good:
 * searches pass over such an entry. A large entry gets that at once, and is unlinked. In any other
 * map, entries never change, and every update is a new entry in the slot.
 *
 * REPLACING A NODE. A node is never resized.
 *
 *   1. freeze    mark all that could still change, so that compare-and-swap there fails
 *   2. copy      make tombstones of the dead entries, and build a successor for the rest: a leaf, a
 *                branch over new leaves, or nothing
 *   3. replace   one compare-and-swap on the link to the node
 *   4. retire    the winner retires the node; the losers free their successors
 *
 * Whoever meets such a mark takes all four steps too, and does not wait. A frozen node holds just
 * what its successor starts with, and the two share their entries, so readers need not care.
 *
 * A branch is frozen link by link. If its children are leaves with few entries, they are frozen
 * too, and its successor is one leaf; otherwise it is a copy, or nothing. Helpers may choose
 * differently, since whichever wins holds the same entries. Only a winner that merged the children
 * retires them: under a copy they live on, and are replaced as any frozen leaf is.
 *
 * PACKED LEAVES. With HTRIE_PACKED the slots are the entries, and packed.h says what differs.
 *
 * RECLAIMING. What is unlinked is retired, and freed by epochs: see reclaim/reclaim.h.
 *
 * MEMORY ORDER. Every access to a link, a tag, a slot, a key or a value is sequentially consistent,
 * and written with the plain atomic_ functions. Linearizability needs one order that all threads
 * agree on, across different keys too, and reclamation needs an unlink to be ordered before the
 * scan. These are loads and read-modify-writes, so on x86 it costs no more than acquire and
 * release. Weaker orders are explicit, and each gives its reason. `./run relacy` checks them.
 */
#ifndef HTRIE_CONCURRENT_MAP_H
#define HTRIE_CONCURRENT_MAP_H

#include <htrie/concurrent.h>

#include "concurrent/node.h"
#include "reclaim/reclaim.h"

/* Which fast paths a call takes. They serve values that change in place, under the default hash. */
enum specialisation { FOR_ANY_KEY, FOR_SHORT_STRINGS, FOR_STRINGS, FOR_FIXED, FOR_U64, FOR_PAIRS };

enum standby_kind { STANDBY_LEAF, STANDBY_BACKUP, STANDBY_KINDS };

struct htrie_concurrent {
    _Atomic link_t root;
    bool in_place;
    bool packed;                /* and so in place */
    uint8_t reserved;           /* how many numbers after `dead` are no values either */
    uint8_t for_reading;        /* enum specialisation */
    uint8_t for_writing;        /* the same, but FOR_ANY_KEY with `release` */
    bool closing;               /* only a release callback can see it set */
    atomic_bool was_large;      /* it has had a branch since it was last empty */
    bool keeps_standbys;        /* see standby.h */
    atomic_bool lacked_standby; /* memory has run out while the root was a littered leaf */
    uint64_t dead;              /* even */
    struct config config;
    struct domain domain;
    _Atomic uint32_t sweep_hash; /* where to look next for dead entries, when memory runs out */
    _Atomic uintptr_t standbys[LEAF_MAX_BITS - LEAF_MIN_BITS + 1][STANDBY_KINDS];
};

/* ---- Guards ---- */

ALWAYS_INLINE struct guard map_enter(const htrie_concurrent *map)
{
    struct record *const record = epochs_record(&map->domain.epochs);
    if (unlikely(record == NULL))
        return hti_epochs_enter(unconst(&map->domain.epochs), config_allocator(&map->config));
    record_enter(&map->domain.epochs, record);
    return (struct guard){&record->announcement, record};
}

ALWAYS_INLINE void map_leave(const htrie_concurrent *map, struct guard guard)
{
    races_release(&map->domain.epochs);
    announcement_leave(guard.announcement, guard.record == NULL);
}

/* ---- Entries. Unless it is packed, each keeps its first hash: see entry_word. ---- */

/* The largest entry that stays in its leaf when dead. A leaf may have more dead than live. */
enum { REVIVABLE_BYTES = 64 };

ALWAYS_INLINE _Atomic uint64_t *value_word(const uint8_t *entry)
{
    return unconst(entry);
}

ALWAYS_INLINE size_t cell_size(const struct layout *layout, size_t len)
{
    return max_size(entry_size(layout, len), round_up(sizeof(struct remote_free), REF_UNIT));
}

static inline size_t entry_cell_size(const htrie_concurrent *map, const uint8_t *entry)
{
    return cell_size(&map->config.layout, entry_key(&map->config.layout, entry).len);
}

ALWAYS_INLINE bool word_is_live(const htrie_concurrent *map, uint64_t word)
{
    return word - map->dead > map->reserved;
}

ALWAYS_INLINE uint64_t tombstone(uint64_t dead)
{
    return dead + 1;
}

/* An entry as it was at one moment. */
struct snapshot {
    uint8_t *entry; /* NULL: none, or not a live one */
    uint64_t word;  /* its value, in place */
};

ALWAYS_INLINE struct snapshot snapshot_of(const htrie_concurrent *map, uint8_t *entry)
{
    if (unlikely(!map->in_place))
        return (struct snapshot){entry, 0};
    const uint64_t word = atomic_load(value_word(entry));
    races_acquire(map);
    return (struct snapshot){likely(word_is_live(map, word)) ? entry : NULL, word};
}

/* What a lookup gives. */
ALWAYS_INLINE void *snapshot_value(const htrie_concurrent *map, struct snapshot seen)
{
    if (seen.entry == NULL)
        return NULL;
    return likely(map->in_place) ? (void *)(uintptr_t)seen.word
                                 : entry_value(&map->config.layout, seen.entry);
}

/* Copies the stored value of a live entry, unless `slot` is NULL. */
static inline void snapshot_copy(const htrie_concurrent *map, struct snapshot seen, void *slot)
{
    if (slot != NULL && map->in_place)
        store_pointer(slot, (void *)(uintptr_t)seen.word);
    else if (slot != NULL)
        memcpy(slot, seen.entry, map->config.layout.value_size);
}

static inline htrie_entry snapshot_describe(const htrie_concurrent *map, struct snapshot seen)
{
    if (seen.entry == NULL)
        return (htrie_entry){NULL, 0, NULL};
    const struct key key = entry_key(&map->config.layout, seen.entry);
    return (htrie_entry){key.bytes, key.len, snapshot_value(map, seen)};
}

#endif
