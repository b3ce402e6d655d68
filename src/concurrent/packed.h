/*
 * A packed leaf. With HTRIE_PACKED a slot is a pair of a value and a key, which both start as
 * `dead`. Tags work as map.h says.
 *
 *   key     empty --> the key
 *   value             dead <--> live
 *                      |         |
 *                      v         v
 *                  tombstone   a mark                               (both are frozen)
 *
 * A key keeps its slot for as long as the leaf lasts, and every change to it is linearized at one
 * compare-and-swap on the value. A successor has copies of the values, so those must be frozen too,
 * and they have no bit to spare. So each thread that freezes adds a backup to the leaf, an array
 * with a mark of its own: one of the MARKS numbers after `dead + 1`. It copies a value there, and
 * then swaps the value for the mark. Readers follow the mark to the backup, and writers help to
 * replace the leaf. A thread that has a backup freezes the whole leaf, so the marks run out only if
 * that many threads are freezing it at once. A further one then waits for any of them.
 */
#ifndef HTRIE_CONCURRENT_PACKED_H
#define HTRIE_CONCURRENT_PACKED_H

#include "concurrent/leaf.h"

/* ---- Frozen values ---- */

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

/* Newest first. The pointer lies before the tags, where node_front always leaves padding. */
ALWAYS_INLINE _Atomic(struct backup *) *leaf_backups(link_t leaf)
{
    return (void *)(uintptr_t)leaf_tags(leaf, leaf_groups(leaf));
}

/* A tombstone, or a mark. */
ALWAYS_INLINE bool word_is_frozen(uint64_t dead, uint64_t word)
{
    return word - tombstone(dead) <= MARKS;
}

ALWAYS_INLINE bool word_is_mark(uint64_t dead, uint64_t word)
{
    return word - tombstone(dead) - 1 < MARKS;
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
    if (unlikely(word_is_mark(map->dead, word)))
        word = backup_value(leaf, at, word);
    races_acquire(map);
    return (struct snapshot){word_is_live(map, word) ? (uint8_t *)leaf_pair(leaf, at) : NULL, word};
}

/* ---- Searching ---- */

/* The first hash of a key, in a map that has no `hash` callback: the low half of
 * htrie_hash_integer_, which takes a plain multiplication. */
ALWAYS_INLINE uint32_t pair_hash_default(const struct config *config, uint64_t key)
{
    return (uint32_t)(htrie_fold_(key ^ config->secret, HTRIE_MULTIPLIER_) * HTRIE_MULTIPLIER_ >>
                      32);
}

ALWAYS_INLINE uint32_t pair_hash(const struct config *config, uint64_t key)
{
    if (unlikely(config_has(config, HAS_HASH)))
        return (uint32_t)hash_by_callback(config, &(uint64_t){key}, sizeof key);
    return pair_hash_default(config, key);
}

ALWAYS_INLINE struct position probe_pairs(const htrie_concurrent *map, uint64_t key, link_t leaf,
                                          uint32_t hash)
{
    struct position position = {.place = NULL};
    for (size_t step = 0; step < leaf_groups(leaf); step++) {
        position.group = leaf_home(leaf, hash + (uint32_t)step);
        position.tags = atomic_load(leaf_tags(leaf, position.group));
        for (uint32_t left = tags_match(position.tags, hash); left != 0; left &= left - 1) {
            const size_t at = position.group * GROUP_SLOTS + lowest_bit32(left);
            const struct pair *const pair = leaf_pair(leaf, at);
            const uint64_t stored = atomic_load(&pair->key);
            if (unlikely(stored == map->dead))
                return (struct position){.slot = (slot_t)pair};
            if (stored == key) {
                const uint64_t word = atomic_load(&pair->value);
                return (struct position){.seen = pair_snapshot(map, leaf, at, word),
                                         .slot = (slot_t)pair | word_is_frozen(map->dead, word)};
            }
        }
        if (likely(!tags_are_full(position.tags)))
            break;
    }
    return position;
}

/* fast_probe, in a packed leaf. */
ALWAYS_INLINE bool fast_probe_pairs(const htrie_concurrent *map, link_t leaf, struct query query,
                                    struct snapshot *seen)
{
    const size_t first = leaf_home_slot(leaf, query.hash);
    struct pair *pair = leaf_pair(leaf, first);
    prefetch(pair); /* so that most hits wait for the tags and the pair together */
    const tags_t tags = atomic_load(leaf_tags(leaf, first / GROUP_SLOTS));
    const uint32_t matches = tags_match(tags, query.hash);
    if (matches == 0) {
        *seen = (struct snapshot){NULL, map->dead};
        return likely(!tags_are_full(tags));
    }
    prefetch(pair + GROUP_SLOTS - 1); /* at once, if the processor guesses that this is a hit */
    pair += lowest_bit32(matches);
    /* The value first: it is live only once the key is set, so `dead` as a key needs no test. */
    *seen = (struct snapshot){(uint8_t *)pair, atomic_load(&pair->value)};
    return likely(atomic_load(&pair->key) == load64(query.key)) &&
           likely(!word_is_frozen(map->dead, seen->word));
}

/* hti_search_on, in a packed leaf. */
ALWAYS_INLINE struct snapshot search_pairs(const htrie_concurrent *map, uint64_t key, uint32_t hash,
                                           link_t leaf)
{
    const struct position position = probe_pairs(map, key, leaf, hash);
    if (position.slot == 0)
        return (struct snapshot){NULL, map->dead};
    if (position.seen.entry != NULL && !is_frozen(position.slot))
        return position.seen;
    return (struct snapshot){slot_entry(position.slot),
                             position.seen.word == map->dead ? map->dead : tombstone(map->dead)};
}

/* ---- Inserting ---- */

ALWAYS_INLINE struct pair *leaf_reserve_pair(link_t leaf, size_t group, tags_t tags, uint32_t hash)
{
    const size_t at = group * GROUP_SLOTS + tags_first_free(tags);
    return leaf_take_tag(leaf, group, tags, hash) ? leaf_pair(leaf, at) : NULL;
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

/* fast_insert, in a packed leaf. */
ALWAYS_INLINE bool fast_insert_pair(const htrie_concurrent *map, link_t leaf, const uint8_t *dead,
                                    struct query query, uint64_t word)
{
    const uint64_t key = load64(query.key);
    if (unlikely(!link_is_leaf(leaf) || !word_is_live(map, word) || key == map->dead))
        return false;
    if (dead != NULL)
        return leaf_revive(map, leaf, dead, word);
    const size_t group = leaf_home(leaf, query.hash);
    const tags_t tags = atomic_load(leaf_tags(leaf, group));
    if (unlikely(tags >> LAST_TAG_SHIFT != TAG_FREE || tags_match(tags, query.hash) ||
                 leaf_is_crowded(leaf)))
        return false;
    struct pair *const pair = leaf_reserve_pair(leaf, group, tags, query.hash);
    return likely(pair != NULL) && leaf_fill_pair(map, leaf, pair, key, word);
}

/* For a leaf that no other thread can see yet. Relaxed: publishing it orders these. */
ALWAYS_INLINE void pair_preload(struct pair *pair, uint64_t key, uint64_t word)
{
    atomic_store_explicit(&pair->key, key, memory_order_relaxed);
    atomic_store_explicit(&pair->value, word, memory_order_relaxed);
}

#endif
