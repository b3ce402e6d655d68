/* The slots of a packed leaf, each of which is an entry: a value and its key. map.h has the
 * protocol. */
#ifndef HTRIE_CONCURRENT_PAIR_H
#define HTRIE_CONCURRENT_PAIR_H

#include "concurrent/map.h"

/* The values that one thread has frozen in one leaf. It is freed with the leaf. */
struct backup {
    struct backup *next; /* these three are set before it is published */
    uint64_t mark;
    uint16_t offset;           /* of its cell, for its pool */
    _Atomic uint64_t values[]; /* by slot; each is set before the mark takes its place */
};

static inline size_t backup_size(link_t leaf)
{
    return round_up(sizeof(struct backup) + leaf_slots(leaf) * sizeof(uint64_t), CACHE_LINE);
}

/* Newest first. The word lies before the tags, where node_front always leaves padding. */
ALWAYS_INLINE _Atomic(struct backup *) *leaf_backups(link_t leaf)
{
    return (void *)(uintptr_t)leaf_tags(leaf, leaf_groups(leaf));
}

/* Buried, or a mark. */
ALWAYS_INLINE bool word_is_frozen(const htrie_concurrent *map, uint64_t word)
{
    return word - buried_word(map) <= MARKS;
}

ALWAYS_INLINE bool word_is_mark(const htrie_concurrent *map, uint64_t word)
{
    return word - buried_word(map) - 1 < MARKS;
}

/* The value that a mark stands for. Relaxed: reading the mark has ordered this. */
static inline uint64_t backup_value(link_t leaf, size_t at, uint64_t mark)
{
    const struct backup *backup = atomic_load(leaf_backups(leaf));
    while (backup->mark != mark)
        backup = backup->next;
    return atomic_load_explicit(&backup->values[at], memory_order_relaxed);
}

/* `word` was read from the pair's value. */
ALWAYS_INLINE struct snapshot pair_snapshot(const htrie_concurrent *map, link_t leaf, size_t at,
                                            uint64_t word)
{
    if (unlikely(word_is_mark(map, word)))
        word = backup_value(leaf, at, word);
    races_acquire(map);
    return (struct snapshot){word_is_live(map, word) ? (uint8_t *)leaf_pair(leaf, at) : NULL, word};
}

#endif
