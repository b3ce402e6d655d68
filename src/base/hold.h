/*
 * A hold makes changes to a container fail with HTRIE_EBUSY, for the length of a callback.
 *
 * Readers take holds too, on several threads at once, so the count is atomic. It is relaxed,
 * because the only change that can meet a hold comes from the holder's own thread.
 */
#ifndef HTRIE_BASE_HOLD_H
#define HTRIE_BASE_HOLD_H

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

/* For hot paths, which pay for a hold only in a container that has the callback. */
ALWAYS_INLINE void hold_if(bool needed, const struct holds *holds)
{
    if (unlikely(needed))
        hold(holds);
}

ALWAYS_INLINE void unhold_if(bool needed, const struct holds *holds)
{
    if (unlikely(needed))
        unhold(holds);
}

ALWAYS_INLINE bool is_held(const struct holds *holds)
{
    return unlikely(atomic_load_explicit(&holds->count, memory_order_relaxed) != 0);
}

#endif
