/*
 * The re-entrancy guard makes changes to a container fail with HTRIE_EBUSY during a callback.
 *
 * Readers raise it too, on several threads at once, so the count is atomic. It is relaxed, because
 * the only change that can meet the guard comes from a thread that has raised it.
 */
#ifndef HTRIE_ENTRY_REENTRY_H
#define HTRIE_ENTRY_REENTRY_H

#include <stdatomic.h>
#include <stdbool.h>

#include "base/compiler.h"

struct reentry_guard {
    _Atomic uint32_t count; /* down from 0, so that inline code tests it and a view at once */
};

static inline void reentry_init(struct reentry_guard *guard)
{
    atomic_init(&guard->count, 0);
}

static inline void reentry_forbid(const struct reentry_guard *guard)
{
    struct reentry_guard *const mutable = unconst(guard);
    atomic_fetch_sub_explicit(&mutable->count, 1, memory_order_relaxed);
}

static inline void reentry_allow(const struct reentry_guard *guard)
{
    struct reentry_guard *const mutable = unconst(guard);
    atomic_fetch_add_explicit(&mutable->count, 1, memory_order_relaxed);
}

ALWAYS_INLINE void reentry_add_alone(const struct reentry_guard *guard, int change)
{
    struct reentry_guard *const mutable = unconst(guard);
    const uint32_t count = atomic_load_explicit(&mutable->count, memory_order_relaxed);
    atomic_store_explicit(&mutable->count, count + (uint32_t)change, memory_order_relaxed);
}

/* For a thread that is changing the container, and so has it to itself: no locked instruction,
 * and nothing at all unless the container has the callback. */
ALWAYS_INLINE void reentry_forbid_if(bool needed, const struct reentry_guard *guard)
{
    if (unlikely(needed))
        reentry_add_alone(guard, -1);
}

ALWAYS_INLINE void reentry_allow_if(bool needed, const struct reentry_guard *guard)
{
    if (unlikely(needed))
        reentry_add_alone(guard, +1);
}

ALWAYS_INLINE bool reentry_is_forbidden(const struct reentry_guard *guard)
{
    return unlikely(atomic_load_explicit(&guard->count, memory_order_relaxed) != 0);
}

#endif
