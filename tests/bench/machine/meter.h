/*
 * Counts heap memory by standing in front of malloc, the one way that sees every contender alike,
 * and sees the moment in a rehash when both tables are live. A block counts with malloc's own
 * header and rounding.
 */
#ifndef BENCH_METER_H
#define BENCH_METER_H

#include <stdbool.h>
#include <stddef.h>

/* False without glibc, and under tools that replace malloc themselves. */
bool meter_works(void);

void meter_start(void);
void meter_stop(void);

/* Bytes since meter_start. */
ptrdiff_t meter_held(void);
ptrdiff_t meter_peak(void);

/* For allocators that bypass malloc. */
bool meter_running(void);
void meter_add(ptrdiff_t bytes);

#endif
