/*
 * Counts heap memory by standing in front of malloc, the one way that sees every contender alike,
 * and sees the moment in a rehash when both tables are live. A block counts with malloc's own
 * header and rounding.
 */
#ifndef BENCH_METER_H
#define BENCH_METER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>

#if defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer) || \
    __has_feature(memory_sanitizer)
#define SANITIZED
#endif
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZED
#endif

#if defined(__GLIBC__) && !defined(SANITIZED)
#define METER_BUILT 1
#else
#define METER_BUILT 0
#endif

/* False if it is not built, and under tools that replace malloc themselves. */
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
