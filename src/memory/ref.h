/*
 * How htrie and htrie_ordered refer to a cell of a pool. Only this header knows.
 *
 *   offset32   [ chunk number: 16 bits | offset in the chunk, in 8-byte units: 16 bits ]
 *   pointer    the cell's address
 *
 * Zero is no cell, and the reference to a cell aligned to 16 is even.
 */
#ifndef HTRIE_MEMORY_REF_H
#define HTRIE_MEMORY_REF_H

#include "base/compiler.h"

/* A test build lowers this, to use up the offset space. */
#ifndef HTRIE_MAX_CHUNKS
#define HTRIE_MAX_CHUNKS 65536
#endif

enum { REF_UNIT = 8, REF_OFFSET_BITS = 16, REF_REACH = REF_UNIT << REF_OFFSET_BITS };

#ifdef HTRIE_NODES_POINTER
typedef uintptr_t ref_t;
enum { REF_IS_OFFSET = 0 };
#else
typedef uint32_t ref_t;
enum { REF_IS_OFFSET = 1 };
#endif

static inline uint32_t ref_offset_make(uint32_t chunk, size_t offset)
{
    return chunk << REF_OFFSET_BITS | (uint32_t)(offset / REF_UNIT);
}

ALWAYS_INLINE uint8_t *ref_address(uint8_t *const *chunks, ref_t ref)
{
    if (!REF_IS_OFFSET)
        return (uint8_t *)(uintptr_t)ref;
    return chunks[ref >> REF_OFFSET_BITS] + (size_t)(uint16_t)ref * REF_UNIT;
}

#endif
