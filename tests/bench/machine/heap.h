/* Puts malloc's heap in the same state for every contender. */
#ifndef BENCH_HEAP_H
#define BENCH_HEAP_H

#include <stdbool.h>

/* Warm, malloc keeps every page it has had; cold, each map starts with none. Returns false where
 * the C library gives no control over that. */
bool heap_configure(bool cold);

/* Called between maps, so that none pays for tidying up after the one before. */
void heap_settle(bool cold);

/* malloc hands out a free block whole if what would be left is too small to keep, so a count to the
 * byte depends on what was freed before. These take such blocks out of the way, and put them back.
 */
void *heap_take_scraps(void);
void heap_return_scraps(void *scraps);

#endif
