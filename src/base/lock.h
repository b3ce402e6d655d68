/* A lock for short stretches of work, which a long one can hand to those who wait. */
#ifndef HTRIE_BASE_LOCK_H
#define HTRIE_BASE_LOCK_H

#include <stdatomic.h>

#include "base/compiler.h"
#include "base/mutex.h"
#include "base/system.h"

/* The counts only say when to give way, and order nothing: they are relaxed. */
struct lock {
    struct mutex mutex;
    _Atomic uint16_t waiting;
    _Atomic uint16_t served; /* goes up whenever a thread that waited gets the lock */
};

static inline void lock_init(struct lock *lock)
{
    *lock = (struct lock){.mutex = MUTEX_INITIALIZER};
}

static inline void lock_destroy(struct lock *lock)
{
    mutex_destroy(&lock->mutex);
}

static inline void lock_take(struct lock *lock)
{
    if (likely(mutex_try(&lock->mutex)))
        return;
    atomic_fetch_add_explicit(&lock->waiting, 1, memory_order_relaxed);
    mutex_take(&lock->mutex);
    atomic_fetch_sub_explicit(&lock->waiting, 1, memory_order_relaxed);
    atomic_fetch_add_explicit(&lock->served, 1, memory_order_relaxed);
}

static inline void lock_give(struct lock *lock)
{
    mutex_give(&lock->mutex);
}

/* Lets a waiting thread have the lock first. Unlocking and locking again would not: the waiter
 * takes microseconds to wake, and by then the lock is gone. */
static inline void lock_give_way(struct lock *lock)
{
    if (atomic_load_explicit(&lock->waiting, memory_order_relaxed) == 0)
        return;
    const uint16_t served = atomic_load_explicit(&lock->served, memory_order_relaxed);
    lock_give(lock);
    /* Bounded, since a waiter of lower priority may never run while this thread can. */
    enum { PATIENCE = 1000 };
    for (unsigned i = 0;
         i < PATIENCE && atomic_load_explicit(&lock->served, memory_order_relaxed) == served; i++)
        hti_system_yield();
    lock_take(lock);
}

#endif
