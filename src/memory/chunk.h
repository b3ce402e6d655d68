/*
 * A chunk is one allocation that a pool divides into cells. Everything is counted in units of 8
 * bytes, from the chunk's start.
 *
 *   [ header | map: 0 0 0 1 1 1 0 0 0 0 1 1 | cell | hole | cell | cell | hole ]
 *
 * The map has a bit for each unit, set if the unit is free. So cells need no header, freed
 * neighbours are one hole without being joined, and nothing is ever kept in freed memory.
 *
 * A huge cell has a chunk to itself, as may any other on request, with no map and a capacity of 0.
 */
#ifndef HTRIE_MEMORY_CHUNK_H
#define HTRIE_MEMORY_CHUNK_H

#include "memory/ref.h"

enum {
    MAP_WORD = 64,
    CHUNK_MAX = REF_UNIT * ((1 << REF_OFFSET_BITS) - MAP_WORD), /* every offset fits 16 bits */
    LARGEST_CHUNK = INT32_MAX,
    LINED_WORDS = 16, /* with a map this long, cells start on a cache line, so fewer straddle two */
};

struct chunk {
    uint32_t size; /* in bytes, as drawn */
    uint32_t number;
    uint16_t capacity; /* the units after the map */
    uint16_t used;     /* of those, the ones whose bit is clear */
    /* What the last search through the chunk learnt, which says whether another is worth it. */
    uint16_t kept;   /* what `used` would be had nothing been freed since */
    uint16_t widest; /* the largest hole that it left behind */
    uint64_t map[];
};

ALWAYS_INLINE uint8_t *chunk_at(const struct chunk *chunk, size_t offset)
{
    return (uint8_t *)unconst(chunk) + offset * REF_UNIT;
}

ALWAYS_INLINE struct chunk *chunk_of(const uint8_t *cell, uint16_t offset)
{
    return unconst(cell - (size_t)offset * REF_UNIT);
}

static inline size_t chunk_map_words(size_t size)
{
    return (min_size(size, CHUNK_MAX) / REF_UNIT + MAP_WORD - 1) / MAP_WORD;
}

/* Where the cells start, if the map has this many words. */
static inline uint32_t chunk_start_after(const struct chunk *chunk, size_t words, size_t align)
{
    const size_t head = sizeof *chunk + words * sizeof *chunk->map;
    const size_t padding =
        padding_at((const uint8_t *)chunk + head, words >= LINED_WORDS ? CACHE_LINE : align);
    return (uint32_t)((head + padding) / REF_UNIT);
}

static inline uint32_t chunk_start(const struct chunk *chunk, size_t align)
{
    return chunk_start_after(chunk, chunk->capacity != 0 ? chunk_map_words(chunk->size) : 0, align);
}

/* `count` is 1 to 64, and the bits lie in one word. */
ALWAYS_INLINE uint64_t map_bits(uint32_t offset, uint32_t count)
{
    return UINT64_MAX >> (MAP_WORD - count) << offset % MAP_WORD;
}

/* Turns units that are all free into used ones, or the reverse. */
static inline void chunk_flip(struct chunk *chunk, uint32_t from, uint32_t to)
{
    while (from < to) {
        const uint32_t count = (uint32_t)min_size(to - from, MAP_WORD - from % MAP_WORD);
        chunk->map[from / MAP_WORD] ^= map_bits(from, count);
        from += count;
    }
}

/* The first unit from `from` on that is free, or that is not; `to` if none before it is. */
ALWAYS_INLINE uint32_t chunk_find(const struct chunk *chunk, bool free, uint32_t from, uint32_t to)
{
    for (; from < to; from += MAP_WORD - from % MAP_WORD) {
        const uint64_t word = chunk->map[from / MAP_WORD];
        const uint64_t bits = (free ? word : ~word) >> from % MAP_WORD;
        if (bits != 0)
            return (uint32_t)min_size(from + lowest_bit(bits), to);
    }
    return to;
}

#endif
