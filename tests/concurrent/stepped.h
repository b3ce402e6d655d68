/*
 * Forced into the library's sources by the compiler, for one test build: every atomic operation
 * first gives the scheduler the chance to switch threads.
 */
#ifndef TESTS_CONCURRENT_STEPPED_H
#define TESTS_CONCURRENT_STEPPED_H

#include <stdatomic.h>
#include <stdbool.h>

void scheduler_step(void);

/* Makes compare-and-swap two steps, with no second look: a bug for the checker to catch. */
extern bool scheduler_breaks_cas;

#ifdef __clang__
#define RAW_LOAD(p) __c11_atomic_load(p, __ATOMIC_SEQ_CST)
#define RAW_STORE(p, v) __c11_atomic_store(p, v, __ATOMIC_SEQ_CST)
#define RAW_EXCHANGE(p, v) __c11_atomic_exchange(p, v, __ATOMIC_SEQ_CST)
#define RAW_ADD(p, v) __c11_atomic_fetch_add(p, v, __ATOMIC_SEQ_CST)
#else
#define RAW_LOAD(p) __atomic_load_n(p, __ATOMIC_SEQ_CST)
#define RAW_STORE(p, v) __atomic_store_n(p, v, __ATOMIC_SEQ_CST)
#define RAW_EXCHANGE(p, v) __atomic_exchange_n(p, v, __ATOMIC_SEQ_CST)
#define RAW_ADD(p, v) __atomic_fetch_add(p, v, __ATOMIC_SEQ_CST)
#endif

#undef atomic_init
#undef atomic_load
#undef atomic_load_explicit
#undef atomic_store
#undef atomic_store_explicit
#undef atomic_exchange
#undef atomic_exchange_explicit
#undef atomic_fetch_add
#undef atomic_fetch_add_explicit
#undef atomic_fetch_sub_explicit
#undef atomic_compare_exchange_strong
#undef atomic_compare_exchange_weak

#define atomic_init(p, v) RAW_STORE(p, v)
#define atomic_load(p) (scheduler_step(), RAW_LOAD(p))
#define atomic_load_explicit(p, order) atomic_load(p)
#define atomic_store(p, v) (scheduler_step(), RAW_STORE(p, v))
#define atomic_store_explicit(p, v, order) atomic_store(p, v)
#define atomic_exchange(p, v) (scheduler_step(), RAW_EXCHANGE(p, v))
#define atomic_exchange_explicit(p, v, order) atomic_exchange(p, v)
#define atomic_fetch_add(p, v) (scheduler_step(), RAW_ADD(p, v))
#define atomic_fetch_add_explicit(p, v, order) atomic_fetch_add(p, v)
#define atomic_fetch_sub_explicit(p, v, order) atomic_fetch_add(p, -(v))
#define atomic_compare_exchange_weak atomic_compare_exchange_strong

/* Only one thread runs at a time, so between two steps this is atomic. */
#define atomic_compare_exchange_strong(p, expected, desired)                                \
    (scheduler_step(),                                                                      \
     RAW_LOAD(p) == *(expected)                                                             \
         ? (scheduler_breaks_cas ? scheduler_step() : (void)0, RAW_STORE(p, desired), true) \
         : (*(expected) = RAW_LOAD(p), false))

#endif
