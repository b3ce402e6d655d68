/* A concurrent map, and what the files of htrie_concurrent share about one. */
#ifndef HTRIE_CONCURRENT_MAP_H
#define HTRIE_CONCURRENT_MAP_H

#include <htrie/concurrent.h>

#include "concurrent/route.h"
#include "concurrent/workspace.h"

/*
 * An entry's word is its first hash. Its value changes in one of two ways, fixed for each map.
 *
 * In place: with pointer values, copied keys and byte equality, the value is one atomic word. A
 * removal swaps it for `dead`, a secret random number, so a removal and an update cannot both
 * succeed. The entry stays, and inserting the key again revives it: a key that comes and goes
 * leaves no trail of gone slots. Rebuilding the leaf turns `dead` into `dead + 1`, buried, which
 * is for good: searches pass over such an entry, and a successor may leave it out.
 *
 * By replacement: otherwise entries never change, and every update is a new entry in the slot.
 */
struct htrie_concurrent {
    _Atomic link_t root;
    bool in_place;
    uint8_t route;     /* enum route; general unless in place */
    uint8_t set_route; /* the same, but general with `release` */
    bool closing;      /* only `release` can see it set */
    uint64_t dead;     /* even */
    struct config config;
    void *memory; /* the allocation, which starts up to a cache line earlier */
    struct readers readers;
    struct workspaces workspaces;
};

enum { MAP_ALLOCATION = sizeof(htrie_concurrent) + CACHE_LINE };

ALWAYS_INLINE struct guard map_enter(const htrie_concurrent *map)
{
    return readers_enter(unconst(&map->readers), &map->workspaces.allocator);
}

ALWAYS_INLINE _Atomic uint64_t *value_word(const uint8_t *entry)
{
    return unconst(entry);
}

static inline size_t cell_size(const htrie_concurrent *map, size_t len)
{
    return round_up(entry_size(&map->config.layout, len), ENTRY_ALIGN);
}

static inline size_t entry_cell_size(const htrie_concurrent *map, const uint8_t *entry)
{
    return cell_size(map, entry_key(&map->config.layout, entry).len);
}

ALWAYS_INLINE bool word_is_live(const htrie_concurrent *map, uint64_t word)
{
    return word - map->dead > 1;
}

static inline uint64_t buried_word(const htrie_concurrent *map)
{
    return map->dead + 1;
}

/* An entry as it was at one moment. */
struct sighting {
    uint8_t *entry; /* NULL: none, or not a live one */
    uint64_t word;  /* its value, in place */
};

ALWAYS_INLINE struct sighting sight(const htrie_concurrent *map, uint8_t *entry)
{
    if (unlikely(!map->in_place))
        return (struct sighting){entry, 0};
    const uint64_t word = atomic_load(value_word(entry));
    return (struct sighting){likely(word_is_live(map, word)) ? entry : NULL, word};
}

/* What a lookup gives. */
ALWAYS_INLINE void *sighting_value(const htrie_concurrent *map, struct sighting seen)
{
    if (seen.entry == NULL)
        return NULL;
    return likely(map->in_place) ? (void *)(uintptr_t)seen.word
                                 : entry_value(&map->config.layout, seen.entry);
}

#endif
