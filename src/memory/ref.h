/*
 * How a cell of a pool is referred to.
 *
 *   [ chunk number | offset in the chunk, in 8-byte units: 16 bits ]
 *
 * A reference has 32 bits, or as many as a pointer with -Dnodes=pointer. Zero is no cell.
 */
#ifndef HTRIE_MEMORY_REF_H
#define HTRIE_MEMORY_REF_H

#include "base/compiler.h"

enum { REF_UNIT = 8, REF_OFFSET_BITS = 16 };

#ifdef HTRIE_NODES_POINTER
typedef uintptr_t ref_t;
#else
typedef uint32_t ref_t;
#endif

/* A test build lowers this, to use up 32-bit references. */
#ifndef HTRIE_MAX_CHUNKS
#define HTRIE_MAX_CHUNKS 65536
#endif

enum { REF_IS_NARROW = sizeof(ref_t) == sizeof(uint32_t) };

ALWAYS_INLINE ref_t ref_make(uint32_t chunk, uint32_t offset)
{
    return (ref_t)chunk << REF_OFFSET_BITS | offset;
}

ALWAYS_INLINE size_t ref_chunk(ref_t ref)
{
    return ref >> REF_OFFSET_BITS;
}

ALWAYS_INLINE uint16_t ref_offset(ref_t ref)
{
    return (uint16_t)ref;
}

#endif
