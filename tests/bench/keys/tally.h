/* A checksum of the values that a walk meets, cheap enough to sit inside the timed loop. */
#ifndef BENCH_TALLY_H
#define BENCH_TALLY_H

#include "base.h"

struct tally {
    uint64_t count;
    uint64_t sum;
    uint64_t sequence; /* the sum of the running sums, which depends on the order */
};

BENCH_INLINE void tally_add(struct tally *tally, uint64_t value)
{
    tally->count++;
    tally->sum += (uint32_t)value; /* the half that is checked */
    tally->sequence += tally->sum;
}

#endif
