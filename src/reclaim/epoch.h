/*
 * Thread records and the epoch: knowing what readers may still hold. reclaim.h has the protocol.
 *
 * A thread finds its record by its identity, in a hash table called the directory. So there is no
 * set-up, no thread-local storage, and nothing to undo when it exits. A later thread with the same
 * identity inherits the record. Threads that can get none share a few announcements.
 */
#ifndef HTRIE_RECLAIM_EPOCH_H
#define HTRIE_RECLAIM_EPOCH_H

#include <htrie.h>
#include <stdatomic.h>

#include "base/system.h"
#include "memory/races.h"

enum {
    FIRST_RECORDS = 4,        /* in the handle, so that a few threads never call the allocator */
    MOST_RECORDS = 4096,      /* bounds a scan, however many threads come and go */
    SHARED_ANNOUNCEMENTS = 4, /* picked by epoch, so that each empties even if they never all do */
};

/* An announcement is an epoch, a multiple of EPOCH_STEP, plus the number of guards that are held.
 * Epochs wrap around, and are compared by their distance from the present one. */
enum { EPOCH_STEP = 1 << 20 };

struct workspace;

/* Only its owner writes it. Wherever it lies, the busy fields share no line with other data. */
struct record {
    struct record *next; /* these three are set once, before it is published */
    uintptr_t owner;
    size_t number;
    uint8_t before[CACHE_LINE - 3 * sizeof(uintptr_t)];
    _Atomic uint64_t announcement;
    atomic_size_t added; /* entries added less entries removed, modulo the type's range */
    _Atomic(struct workspace *) workspace; /* the one that it used last; a mere hint */
    _Atomic uint32_t stalled_at;           /* the oldest epoch for which it last yielded, */
    _Atomic uint32_t yields;               /* and how often */
    uint8_t after[CACHE_LINE - 2 * sizeof(uint64_t)];
};

struct listing {
    _Atomic uintptr_t owner;
    _Atomic(struct record *) record;
};

/* Never more than half full. A larger one starts empty, and each thread lists itself again. */
struct directory {
    size_t offsets; /* a mask for the offset of a listing, in bytes */
    struct directory *older;
    /* Its listings follow. */
};

struct epochs {
    _Atomic(struct directory *) directory;
    _Atomic uint64_t now;
    bool fenced;                      /* readers fence, and writers impose no barrier */
    _Atomic(struct record *) records; /* all of them, newest first */
    atomic_size_t record_count;
    struct {
        struct directory head;
        struct listing listings[2 * FIRST_RECORDS];
    } first_directory;
    struct record first_records[FIRST_RECORDS];
    _Atomic uint64_t shared[SHARED_ANNOUNCEMENTS];
    atomic_size_t shared_added;
};

struct guard {
    _Atomic uint64_t *announcement;
    struct record *record; /* NULL if the announcement is a shared one */
};

void hti_epochs_init(struct epochs *epochs, bool fenced);
void hti_epochs_destroy(struct epochs *epochs, const htrie_allocator *allocator);
size_t hti_epochs_held(const struct epochs *epochs);

/* For a thread that the directory does not list. */
struct guard hti_epochs_enter(struct epochs *epochs, const htrie_allocator *allocator);

/* Whether no other thread has a record. */
bool hti_epochs_are_private(const struct epochs *epochs);

/* The oldest epoch that a reader may be in. False if there is no telling. */
bool hti_epochs_oldest(const struct epochs *epochs, uint64_t *oldest);

/* Ends the epoch, and returns it: the stamp for all that the caller has unlinked so far. */
static inline uint64_t epochs_advance(struct epochs *epochs)
{
    return atomic_fetch_add(&epochs->now, EPOCH_STEP);
}

/* Neither `a` nor `b` is later than `now`. */
static inline bool epoch_is_before(uint64_t a, uint64_t b, uint64_t now)
{
    return now - a > now - b;
}

static inline size_t directory_length(const struct directory *directory)
{
    return directory->offsets / sizeof(struct listing) + 1;
}

/* Where a thread's search starts, or goes on. Identities are addresses in strides of a stack. */
ALWAYS_INLINE struct listing *directory_at(const struct directory *directory, uintptr_t thread,
                                           size_t step)
{
    const size_t hash = (size_t)((uint64_t)thread * UINT32_C(0x61c8864f) >> 17);
    const size_t offset = (hash + step * sizeof(struct listing)) & directory->offsets;
    return (void *)((uint8_t *)unconst(directory + 1) + offset);
}

/* The calling thread's record, or NULL if it is not listed. */
ALWAYS_INLINE struct record *epochs_record(const struct epochs *epochs)
{
    const uintptr_t thread = system_thread();
    const struct directory *const directory = atomic_load(&epochs->directory);
    for (size_t step = 0;; step++) {
        /* Relaxed: a listing is used only by the thread that wrote it, or by its heir. */
        struct listing *const listing = directory_at(directory, thread, step);
        const uintptr_t owner = atomic_load_explicit(&listing->owner, memory_order_relaxed);
        if (likely(owner == thread)) {
            struct record *const record =
                atomic_load_explicit(&listing->record, memory_order_relaxed);
            assume(record != NULL);
            return record;
        }
        if (unlikely(owner == 0))
            return NULL;
    }
}

/* Relaxed: only the owner asks. */
ALWAYS_INLINE uint64_t record_announcement(const struct record *record)
{
    return atomic_load_explicit(&record->announcement, memory_order_relaxed);
}

ALWAYS_INLINE void record_enter(const struct epochs *epochs, struct record *record)
{
    const uint64_t old = record_announcement(record);
    const uint64_t entered = (likely(old % EPOCH_STEP == 0) ? atomic_load(&epochs->now) : old) + 1;
    if (unlikely(epochs->fenced)) {
        atomic_exchange(&record->announcement, entered);
    } else {
        /* Release, so that a scan which reads this also sees the previous guard's reads as done.
         * The writer's barrier orders it before the loads that follow; the compiler must too. */
        atomic_store_explicit(&record->announcement, entered, memory_order_release);
        atomic_signal_fence(memory_order_seq_cst);
    }
}

/* Release: the guard's reads are done before a scan can see that it has left. */
ALWAYS_INLINE void announcement_leave(_Atomic uint64_t *announcement, bool shared)
{
    if (unlikely(shared)) {
        atomic_fetch_sub_explicit(announcement, 1, memory_order_release);
    } else {
        const uint64_t old = atomic_load_explicit(announcement, memory_order_relaxed);
        atomic_store_explicit(announcement, old - 1, memory_order_release);
    }
}

ALWAYS_INLINE void record_leave(struct record *record)
{
    announcement_leave(&record->announcement, false);
}

/* Relaxed: only the owner uses the hint, and a claim orders the rest. */
ALWAYS_INLINE struct workspace *record_workspace(const struct record *record)
{
    return atomic_load_explicit(&record->workspace, memory_order_relaxed);
}

ALWAYS_INLINE void record_prefer(struct record *record, struct workspace *workspace)
{
    atomic_store_explicit(&record->workspace, workspace, memory_order_relaxed);
}

/* Relaxed: a statistic. */
ALWAYS_INLINE void record_count(struct record *record, int change)
{
    const size_t added = atomic_load_explicit(&record->added, memory_order_relaxed);
    atomic_store_explicit(&record->added, added + (size_t)change, memory_order_relaxed);
}

#endif
