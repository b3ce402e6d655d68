/* A concurrent map, and what the files of htrie_concurrent share about one. */
#ifndef HTRIE_CONCURRENT_MAP_H
#define HTRIE_CONCURRENT_MAP_H

#include <htrie/concurrent.h>

#include "base/options.h"
#include "concurrent/workspace.h"

/*
 * An entry's word is its first hash. Its value changes in one of two ways, fixed for each map.
 *
 * In place: with pointer values and copied keys, the value is one atomic word. A removal first
 * swaps it for `dead`, a secret random number, and that is when the key goes; so a removal and an
 * update cannot both succeed. Searches pass over a dead entry until its remover clears the slot.
 *
 * By replacement: otherwise entries never change, and every update is a new entry in the slot.
 */
struct htrie_concurrent {
    _Atomic link_t root;
    bool in_place;
    bool closing; /* only `release` can see it set */
    uint64_t dead;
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

/* An entry as it was at one moment. */
struct sighting {
    uint8_t *entry; /* NULL: none, or a dead one */
    uint64_t word;  /* its value, in place */
};

ALWAYS_INLINE struct sighting sight(const htrie_concurrent *map, uint8_t *entry)
{
    if (unlikely(!map->in_place))
        return (struct sighting){entry, 0};
    const uint64_t word = atomic_load(value_word(entry));
    return (struct sighting){likely(word != map->dead) ? entry : NULL, word};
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
