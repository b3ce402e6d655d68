/*
 * Telling valgrind and AddressSanitizer which bytes are off limits. The ordinary build finds out
 * at run time whether either is there, and needs neither.
 */
#ifndef HTRIE_MEMORY_CHECKERS_H
#define HTRIE_MEMORY_CHECKERS_H

#include "memory/allocator.h"

/* Whether a checker is watching, and this allocator's memory may be poisoned. A linear allocator
 * may reuse its memory without a word to the container, so only the growing arena's may. */
bool hti_checkers_watch(const htrie_allocator *allocator);

void hti_poison(const void *start, size_t size);

/* The bytes may be used again, and count as not yet written. */
void hti_unpoison(const void *start, size_t size);

/* ---- arena.c ---- */

/* Whether this is an arena that unpoisons its memory before it is used again. */
bool hti_arena_unpoisons(const htrie_allocator *allocator);

#endif
