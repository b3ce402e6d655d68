/* An allocator that counts, checks what is freed, and refuses or misaligns on demand. For one
 * thread at a time. */
#ifndef TESTS_HEAP_H
#define TESTS_HEAP_H

#include <htrie.h>

struct heap {
    htrie_allocator allocator;
    size_t calls;
    size_t refusals;
    size_t refuse_call; /* refuse the call with this number, from 1 */
    bool refuse_on;     /* and every call after it */
    bool refuse_all;
    size_t skew;      /* blocks lie this far past an aligned address, */
    bool skew_varies; /* or only every other one does */
    size_t drawn;     /* ever */
    size_t held;
    size_t peak;
    size_t blocks;
    size_t largest;
    struct block *live;
};

void heap_init(struct heap *heap, bool linear);

/* Checks that nothing leaked or, for a linear heap, frees it all. */
void heap_finish(struct heap *heap);

#endif
