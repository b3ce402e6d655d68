/*
 * Knowing what readers may still hold.
 *
 * The map has an epoch, which goes up each time a writer seals a batch of what it has unlinked. A
 * reader posts the epoch at which it entered. It can reach nothing that was sealed before then, so
 * a batch is free once every posted epoch is later than its own.
 *
 * Each thread has a seat, a cache line that only it writes, found by its identity: no set-up, no
 * thread-local storage, nothing to undo when it exits. A later thread with that identity inherits
 * the seat. Threads that find none free share a few benches, by compare-and-swap.
 *
 * A post must be visible before the reader's first load. That takes a full fence, a third of a
 * lookup's time; so where the system allows, readers skip it, and the writer who is about to scan
 * the posts imposes a barrier on all threads instead.
 */
#ifndef HTRIE_CONCURRENT_READERS_H
#define HTRIE_CONCURRENT_READERS_H

#include <htrie.h>
#include <stdalign.h>
#include <stdatomic.h>

#include "base/compiler.h"
#include "base/system.h"

enum {
    FIRST_SEAT_BITS = 4,
    FIRST_SEATS = 1 << FIRST_SEAT_BITS,
    MORE_HALLS = 3, /* each four times the last: 1360 seats in all */
    BENCHES = 8,    /* picked by epoch, so that each empties even if the benches never all do */
};

/* A post is an epoch, a multiple of EPOCH_STEP, plus the number of guards that are held. */
enum { EPOCH_STEP = 1 << 20 };

struct workspace;

struct seat {
    alignas(CACHE_LINE) _Atomic uint64_t post;
    _Atomic(struct workspace *) workspace; /* the one that it used last; a mere hint */
};

struct readers {
    _Atomic uintptr_t owners[FIRST_SEATS]; /* each set once */
    _Atomic(void *) halls[MORE_HALLS];     /* more seats, and their owners */
    bool barrier;
    _Atomic uint64_t epoch;
    struct seat seats[FIRST_SEATS];
    struct seat benches[BENCHES];
};

struct guard {
    struct seat *seat;
    bool shared;
};

void hti_readers_init(struct readers *readers, bool fenced);
void hti_readers_destroy(struct readers *readers, const htrie_allocator *allocator);
size_t hti_readers_held(const struct readers *readers);

struct guard hti_readers_enter(struct readers *readers, const htrie_allocator *allocator);

/* Ends the epoch, and returns it: the stamp for all that the caller has unlinked so far. */
static inline uint64_t readers_seal(struct readers *readers)
{
    return atomic_fetch_add(&readers->epoch, EPOCH_STEP);
}

/* Every batch with an earlier stamp than the result is out of all readers' reach. */
uint64_t hti_readers_horizon(const struct readers *readers);

ALWAYS_INLINE size_t seat_hash(uintptr_t thread, unsigned bits)
{
    return (size_t)(thread * UINT64_C(0x9e3779b97f4a7c15) >> (64 - bits));
}

ALWAYS_INLINE struct guard seat_enter(const struct readers *readers, struct seat *seat)
{
    /* Relaxed: only this thread writes it. */
    const uint64_t old = atomic_load_explicit(&seat->post, memory_order_relaxed);
    const uint64_t post = (likely(old % EPOCH_STEP == 0) ? atomic_load(&readers->epoch) : old) + 1;
    if (likely(readers->barrier)) {
        /* Release, so that a scan which reads this also sees the previous guard's reads as done.
         * The writer's barrier orders it before the loads that follow; the compiler must too. */
        atomic_store_explicit(&seat->post, post, memory_order_release);
        atomic_signal_fence(memory_order_seq_cst);
    } else {
        atomic_exchange(&seat->post, post);
    }
    return (struct guard){seat, false};
}

/* The thread's seat, if it has the one that its identity picks first; otherwise NULL. */
ALWAYS_INLINE struct seat *readers_first_choice(const struct readers *readers)
{
    const uintptr_t thread = system_thread();
    const size_t at = seat_hash(thread, FIRST_SEAT_BITS);
    /* Relaxed: it can equal `thread` only if this thread, or a dead one, wrote it. */
    const bool own = atomic_load_explicit(&readers->owners[at], memory_order_relaxed) == thread;
    struct seat *const seat = unconst(&readers->seats[at]);
    assume(seat != NULL);
    return likely(own) ? seat : NULL;
}

ALWAYS_INLINE struct guard readers_enter(struct readers *readers, const htrie_allocator *allocator)
{
    struct seat *const seat = readers_first_choice(readers);
    return likely(seat != NULL) ? seat_enter(readers, seat) : hti_readers_enter(readers, allocator);
}

/* Release: the guard's reads are done before a scan can see that it has left. */
ALWAYS_INLINE void readers_leave(struct guard guard)
{
    _Atomic uint64_t *const post = &guard.seat->post;
    if (unlikely(guard.shared))
        atomic_fetch_sub_explicit(post, 1, memory_order_release);
    else
        atomic_store_explicit(post, atomic_load_explicit(post, memory_order_relaxed) - 1,
                              memory_order_release);
}

#endif
