/* Every change to a key is one request, carried out by one loop. The fast paths share its steps. */
#ifndef HTRIE_CONCURRENT_CHANGE_H
#define HTRIE_CONCURRENT_CHANGE_H

#include "concurrent/search.h"

/* What to do if the key is there. */
enum action { ACTION_KEEP, ACTION_STORE, ACTION_ADD_TO, ACTION_REMOVE };

struct request {
    enum action action;
    bool insert;    /* if the key is absent; such a request also takes an owned key */
    bool compare;   /* act only if the value is `expected` */
    bool hand_back; /* the old value is not released, but copied to `old` */
    bool tidy;      /* a removal fails if there is no room to retire the leaf that it may empty */
    bool clearing;  /* the keys beside it go next, so a sparse branch is not worth merging */
    const void *expected;
    const struct snapshot *only; /* if not NULL, act only if the entry is still as it was */
    const void *value;           /* to store or insert, as `set` takes it */
    int64_t delta;
    void *old;

    bool found;       /* on return: the key was there */
    void *result;     /* the value that was kept or inserted, as a lookup gives it */
    int64_t previous; /* what `delta` was added to */
};

/* Returns HTRIE_OK if it acted or inserted, HTRIE_EXISTS or HTRIE_NOT_FOUND if it did neither. */
htrie_status hti_change(htrie_concurrent *map, const struct query *query, struct request *request);

/* What a removal leaves to be done to the key's leaf. */
enum chore {
    CHORE_NONE,
    CHORE_SHRINK,
    CHORE_RECOUNT, /* a successor may have taken the entry over, and must hear of its death */
};

/* For a fast path, which has left its guard. */
void hti_tidy(htrie_concurrent *map, const struct query *query, enum chore chore);

/* `linked` says that the entry is still in its slot, where a successor may share it unless the leaf
 * is packed. */
ALWAYS_INLINE enum chore leaf_note_removal(link_t leaf, bool packed, bool linked)
{
    leaf_count_removed(leaf, +1);
    if (linked && !packed && unlikely(atomic_load(&link_header(leaf)->freezing) != 0))
        return CHORE_RECOUNT;
    return unlikely(leaf_is_sparse(leaf, packed)) ? CHORE_SHRINK : CHORE_NONE;
}

/* Gives the first free slot of a group the hash's tag. False if the tags have changed. */
ALWAYS_INLINE bool leaf_take_tag(link_t leaf, size_t group, tags_t tags, uint32_t hash)
{
    const tags_t more = tags | hash_tag(hash) << 8 * tags_first_free(tags);
    return likely(atomic_compare_exchange_strong(leaf_tags(leaf, group), &tags, more));
}

/* The same, for the slot or NULL. */
ALWAYS_INLINE _Atomic slot_t *leaf_reserve(link_t leaf, size_t group, tags_t tags, uint32_t hash)
{
    return leaf_take_tag(leaf, group, tags, hash) ? leaf_group(leaf, group) + tags_first_free(tags)
                                                  : NULL;
}

ALWAYS_INLINE struct pair *leaf_reserve_pair(link_t leaf, size_t group, tags_t tags, uint32_t hash)
{
    const size_t at = group * GROUP_SLOTS + tags_first_free(tags);
    return leaf_take_tag(leaf, group, tags, hash) ? leaf_pair(leaf, at) : NULL;
}

ALWAYS_INLINE bool leaf_fill(link_t leaf, _Atomic slot_t *place, slot_t slot)
{
    slot_t empty = SLOT_EMPTY;
    if (unlikely(!atomic_compare_exchange_strong(place, &empty, slot)))
        return false;
    atomic_fetch_add_explicit(&link_header(leaf)->used, 1, memory_order_relaxed);
    return true;
}

ALWAYS_INLINE bool swap_word(const uint8_t *entry, uint64_t old, uint64_t word)
{
    return atomic_compare_exchange_strong(value_word(entry), &old, word);
}

ALWAYS_INLINE bool leaf_revive(const htrie_concurrent *map, link_t leaf, const uint8_t *dead,
                               uint64_t word)
{
    if (unlikely(!swap_word(dead, map->dead, word)))
        return false;
    leaf_count_removed(leaf, -1);
    return true;
}

/* For a pair with the key's tag. With its key and no value yet, it counts as a dead entry. */
ALWAYS_INLINE bool leaf_fill_pair(const htrie_concurrent *map, link_t leaf, struct pair *pair,
                                  uint64_t key, uint64_t word)
{
    uint64_t stored = map->dead;
    if (unlikely(!atomic_compare_exchange_strong(&pair->key, &stored, key)))
        return false;
    const bool won = swap_word((const uint8_t *)pair, map->dead, word);
    atomic_fetch_add_explicit(&link_header(leaf)->used, 1, memory_order_relaxed);
    if (unlikely(!won))
        leaf_count_removed(leaf, +1);
    return won;
}

/* A counter in place wraps at the width of a pointer. */
ALWAYS_INLINE uint64_t word_plus(uint64_t word, int64_t delta)
{
    return (uintptr_t)(word + (uint64_t)delta);
}

ALWAYS_INLINE int64_t word_as_count(uint64_t word)
{
    return (intptr_t)(uintptr_t)word;
}

ALWAYS_INLINE htrie_status check_change(const htrie_concurrent *map)
{
    return unlikely(map == NULL) ? HTRIE_EINVAL : unlikely(map->closing) ? HTRIE_EBUSY : HTRIE_OK;
}

#endif
