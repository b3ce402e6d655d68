/*
 * Telling valgrind and AddressSanitizer which bytes are off limits. The ordinary build finds out
 * at run time whether either is there, and needs neither.
 */
#ifndef HTRIE_MEMORY_CHECKERS_H
#define HTRIE_MEMORY_CHECKERS_H

#include <stdatomic.h>

#include "memory/allocator.h"

/* Set once it is known that no checker is there. */
extern HIDDEN atomic_bool hti_no_checker;

bool hti_checkers_ask(const htrie_allocator *allocator);

/* False if nobody has asked yet. */
ALWAYS_INLINE bool checkers_are_absent(void)
{
    return likely(atomic_load_explicit(&hti_no_checker, memory_order_relaxed));
}

/* Whether a checker is watching, and this allocator's memory may be poisoned. A linear allocator
 * may reuse its memory without a word to the container, so only the growing arena's may. */
ALWAYS_INLINE bool checkers_watch(const htrie_allocator *allocator)
{
    return !checkers_are_absent() && hti_checkers_ask(allocator);
}

void hti_poison(const void *start, size_t size);

/* The bytes may be used again, and count as not yet written. */
void hti_unpoison(const void *start, size_t size);

/* ---- arena.c ---- */

/* Whether this is an arena that unpoisons its memory before it is used again. */
bool hti_arena_unpoisons(const htrie_allocator *allocator);

#endif
