/* A checksum of the values that a walk meets, cheap enough to sit inside the timed loop. */
#ifndef BENCH_TALLY_H
#define BENCH_TALLY_H

#include "base.h"

/* With `count` beside `sum`, gcc adds both as one vector. In a callback, each call would then wait
 * a dozen cycles for the last one's store, and a fast walk would measure only that. */
struct tally {
    uint64_t count;
    uint64_t sequence; /* the sum of the running sums, which depends on the order */
    uint64_t sum;
};

BENCH_INLINE void tally_add(struct tally *tally, uint64_t value)
{
    tally->count++;
    tally->sum += (uint32_t)value; /* the half that is checked */
    tally->sequence += tally->sum;
}

#endif
