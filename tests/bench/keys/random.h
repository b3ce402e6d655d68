/* SplitMix64: a seed fixes every key, shuffle and draw of a run. */
#ifndef BENCH_RANDOM_H
#define BENCH_RANDOM_H

#include <stddef.h>
#include <stdint.h>

/* A bijection, so distinct inputs give distinct outputs. */
static inline uint64_t scramble(uint64_t x)
{
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

static inline uint64_t random_next(uint64_t *state)
{
    return scramble(*state += UINT64_C(0x9e3779b97f4a7c15));
}

/* For a bound under 2^32, where the bias of the remainder is too small to see. */
static inline size_t random_below(uint64_t *state, size_t bound)
{
    return (size_t)(random_next(state) % bound);
}

/* In [0, 1). */
static inline double random_fraction(uint64_t *state)
{
    return (double)(random_next(state) >> 11) / (double)(UINT64_C(1) << 53);
}

/* Fills `order` with 0 to count - 1, shuffled. */
static inline void random_order(uint64_t *state, uint32_t *order, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const size_t other = random_below(state, i + 1);
        order[i] = other < i ? order[other] : 0;
        order[other] = (uint32_t)i;
    }
}

#endif
