/*
 * A hold makes changes to a container fail with HTRIE_EBUSY, for the length of a callback.
 *
 * Readers take holds too, on several threads at once, so the count is atomic. It is relaxed,
 * because the only change that can meet a hold comes from the holder's own thread.
 */
#ifndef HTRIE_ENTRY_HOLD_H
#define HTRIE_ENTRY_HOLD_H

#include <stdatomic.h>
#include <stdbool.h>

#include "base/compiler.h"

struct holds {
    _Atomic uint32_t count;
};

static inline void holds_init(struct holds *holds)
{
    atomic_init(&holds->count, 0);
}

static inline void hold(const struct holds *holds)
{
    struct holds *const mutable = unconst(holds);
    atomic_fetch_add_explicit(&mutable->count, 1, memory_order_relaxed);
}

static inline void unhold(const struct holds *holds)
{
    struct holds *const mutable = unconst(holds);
    atomic_fetch_sub_explicit(&mutable->count, 1, memory_order_relaxed);
}

ALWAYS_INLINE void holds_add_alone(const struct holds *holds, int change)
{
    struct holds *const mutable = unconst(holds);
    const uint32_t count = atomic_load_explicit(&mutable->count, memory_order_relaxed);
    atomic_store_explicit(&mutable->count, count + (uint32_t)change, memory_order_relaxed);
}

/* For a thread that is changing the container, and so has it to itself: no locked instruction,
 * and nothing at all unless the container has the callback. */
ALWAYS_INLINE void hold_if(bool needed, const struct holds *holds)
{
    if (unlikely(needed))
        holds_add_alone(holds, +1);
}

ALWAYS_INLINE void unhold_if(bool needed, const struct holds *holds)
{
    if (unlikely(needed))
        holds_add_alone(holds, -1);
}

ALWAYS_INLINE bool is_held(const struct holds *holds)
{
    return unlikely(atomic_load_explicit(&holds->count, memory_order_relaxed) != 0);
}

#endif
