/* What every part of htrie-bench uses: diagnostics, checked allocation, forced inlining. */
#ifndef BENCH_BASE_H
#define BENCH_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* For code inside a timed loop, where a call would be measured along with the container. */
#define BENCH_INLINE static inline __attribute__((always_inline))

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum { EXIT_USAGE = 2 };

/* Each writes one line on standard error; fail and fail_usage then exit. */
__attribute__((format(printf, 1, 2))) void note(const char *format, ...);
__attribute__((format(printf, 1, 2), noreturn)) void fail(const char *format, ...);
__attribute__((format(printf, 1, 2), noreturn)) void fail_usage(const char *format, ...);

/* A status line that the next one replaces. It shows only on a terminal. */
__attribute__((format(printf, 1, 2))) void progress(const char *format, ...);
void progress_clear(void);

/* A zeroed array from malloc. Never NULL. */
__attribute__((returns_nonnull)) void *new_array(size_t count, size_t size);

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

#endif
