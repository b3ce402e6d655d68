/* The sizes that cells come in: every multiple of 8 up to 1 KiB, then eight to each doubling. */
#ifndef HTRIE_CONCURRENT_SIZE_CLASS_H
#define HTRIE_CONCURRENT_SIZE_CLASS_H

#include "base/compiler.h"

enum {
    CLASS_UNIT = 8,
    CLASS_EXACT_BITS = 10,
    CLASS_EXACT_MAX = 1 << CLASS_EXACT_BITS,
    CLASS_STEP_BITS = 3, /* wastes at most an eighth of a large cell */
    CLASS_MAX_BITS = 31, /* room for the longest key with the largest value */
    CLASS_COUNT =
        CLASS_EXACT_MAX / CLASS_UNIT + 1 + ((CLASS_MAX_BITS - CLASS_EXACT_BITS) << CLASS_STEP_BITS),
};

#define CLASS_MAX_SIZE ((size_t)1 << CLASS_MAX_BITS)

/* Both take a multiple of CLASS_UNIT, up to CLASS_MAX_SIZE. */
static inline size_t class_size(size_t size)
{
    if (size <= CLASS_EXACT_MAX)
        return size;
    return round_up(size, (size_t)1 << (highest_bit(size - 1) - CLASS_STEP_BITS));
}

ALWAYS_INLINE size_t class_of(size_t size)
{
    if (size <= CLASS_EXACT_MAX)
        return size / CLASS_UNIT;
    const unsigned bits = highest_bit(size - 1);
    const size_t step = ((size - 1) >> (bits - CLASS_STEP_BITS)) - (1 << CLASS_STEP_BITS);
    return CLASS_EXACT_MAX / CLASS_UNIT + 1 + ((bits - CLASS_EXACT_BITS) << CLASS_STEP_BITS) + step;
}

#endif
