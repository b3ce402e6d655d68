#include "reclaim/epoch.h"

#include "memory/allocator.h"

/* ---- The directory ---- */

static size_t directory_size(size_t listings)
{
    return sizeof(struct directory) + listings * sizeof(struct listing);
}

static void directory_init(struct directory *directory, size_t listings, struct directory *older)
{
    *directory = (struct directory){(listings - 1) * sizeof(struct listing), older};
    for (size_t i = 0; i < listings; i++) {
        atomic_init(&directory_at(directory, 0, i)->owner, 0);
        atomic_init(&directory_at(directory, 0, i)->record, NULL);
    }
}

static bool directory_admits(const struct directory *directory, const struct record *record)
{
    return 2 * record->number < directory_length(directory);
}

/* Each step of a thread's search slows all its calls, so a second one is worth a larger table. */
static bool directory_is_crowded(const struct directory *directory, uintptr_t thread,
                                 size_t records)
{
    enum { MOST_LISTINGS_EACH = 32 };
    return records > FIRST_RECORDS &&
           directory_length(directory) <= MOST_LISTINGS_EACH * records / 2 &&
           atomic_load(&directory_at(directory, thread, 0)->owner) != 0 &&
           atomic_load(&directory_at(directory, thread, 1)->owner) != 0;
}

/* One that admits the record; or NULL. */
static struct directory *directory_for(struct epochs *epochs, const htrie_allocator *allocator,
                                       const struct record *record)
{
    struct directory *directory = atomic_load(&epochs->directory);
    while (!directory_admits(directory, record) ||
           directory_is_crowded(directory, record->owner, atomic_load(&epochs->record_count))) {
        const size_t listings =
            max_size((size_t)8 << highest_bit(record->number | 1), 2 * directory_length(directory));
        struct directory *const larger = memory_alloc(allocator, directory_size(listings));
        if (larger == NULL)
            return directory_admits(directory, record) ? directory : NULL;
        directory_init(larger, listings, directory);
        if (atomic_compare_exchange_strong(&epochs->directory, &directory, larger))
            return larger;
        memory_free(allocator, larger, directory_size(listings));
    }
    return directory;
}

/*
 * The record comes first, so that an owner always has one, even in the child of a fork. A search
 * ends at a listing with no owner, so whoever passes one that is half made completes it.
 */
static void directory_list(const struct directory *directory, struct record *record)
{
    for (size_t step = 0;; step++) {
        struct listing *const listing = directory_at(directory, record->owner, step);
        struct record *listed = NULL;
        if (atomic_compare_exchange_strong(&listing->record, &listed, record))
            listed = record;
        atomic_store(&listing->owner, listed->owner);
        if (listed == record)
            return;
    }
}

/* ---- Records ---- */

static struct record *record_add(struct epochs *epochs, const htrie_allocator *allocator)
{
    struct record *record = NULL;
    size_t number = atomic_load(&epochs->record_count);
    do {
        if (record == NULL && number >= FIRST_RECORDS) {
            record = number < MOST_RECORDS ? memory_alloc(allocator, sizeof *record) : NULL;
            if (record == NULL)
                return NULL;
        }
    } while (!atomic_compare_exchange_weak(&epochs->record_count, &number, number + 1));
    if (record == NULL)
        record = &epochs->first_records[number];
    record->owner = system_thread();
    record->number = number;
    atomic_init(&record->announcement, 0);
    atomic_init(&record->added, 0);
    atomic_init(&record->workspace, NULL);
    atomic_init(&record->stalled_at, 0);
    atomic_init(&record->yields, 0);
    struct record *first = atomic_load(&epochs->records);
    do
        record->next = first;
    while (!atomic_compare_exchange_weak(&epochs->records, &first, record));
    return record;
}

/* It announces the earliest epoch of those who have joined since it was last empty. */
static struct guard share_announcement(struct epochs *epochs)
{
    const uint64_t epoch = atomic_load(&epochs->now);
    _Atomic uint64_t *const shared = &epochs->shared[epoch / EPOCH_STEP % SHARED_ANNOUNCEMENTS];
    uint64_t old = atomic_load(shared);
    for (;;) {
        const uint64_t guards = old % EPOCH_STEP;
        const bool earliest =
            guards == 0 || epoch_is_before(epoch, old - guards, atomic_load(&epochs->now));
        if (atomic_compare_exchange_weak(shared, &old, (earliest ? epoch + guards : old) + 1))
            return (struct guard){shared, NULL};
    }
}

COLD struct guard hti_epochs_enter(struct epochs *epochs, const htrie_allocator *allocator)
{
    struct record *record = atomic_load(&epochs->records);
    while (record != NULL && record->owner != system_thread())
        record = record->next;
    if (record == NULL)
        record = record_add(epochs, allocator);
    if (record == NULL)
        return share_announcement(epochs);
    const struct directory *const directory = directory_for(epochs, allocator, record);
    if (directory != NULL)
        directory_list(directory, record);
    record_enter(epochs, record);
    return (struct guard){&record->announcement, record};
}

/* ---- Scanning ---- */

bool hti_epochs_are_private(const struct epochs *epochs)
{
    const struct record *const record = atomic_load(&epochs->records);
    return record == NULL || (record->next == NULL && record->owner == system_thread());
}

static void scan_announcement(const struct epochs *epochs, const _Atomic uint64_t *announcement,
                              uint64_t *oldest)
{
    const uint64_t seen = atomic_load(announcement);
    const uint64_t epoch = seen - seen % EPOCH_STEP;
    if (seen != epoch && epoch_is_before(epoch, *oldest, atomic_load(&epochs->now)))
        *oldest = epoch;
}

bool hti_epochs_oldest(const struct epochs *epochs, uint64_t *oldest)
{
    /* Read first: the scan says nothing about a batch that is sealed after the barrier. */
    *oldest = atomic_load(&epochs->now);
    /* A thread that adds its record after this look does so by a fence of its own. */
    if (!epochs->fenced && !hti_epochs_are_private(epochs) && !hti_system_barrier())
        return false;
    for (const struct record *at = atomic_load(&epochs->records); at != NULL; at = at->next)
        scan_announcement(epochs, &at->announcement, oldest);
    for (size_t i = 0; i < SHARED_ANNOUNCEMENTS; i++)
        scan_announcement(epochs, &epochs->shared[i], oldest);
    races_acquire(epochs);
    return true;
}

/* ---- The whole ---- */

void hti_epochs_init(struct epochs *epochs, bool fenced)
{
    directory_init(&epochs->first_directory.head, (size_t)2 * FIRST_RECORDS, NULL);
    atomic_init(&epochs->directory, &epochs->first_directory.head);
    atomic_init(&epochs->now, 0);
    epochs->fenced = fenced || !hti_system_barrier_ready();
    atomic_init(&epochs->records, NULL);
    atomic_init(&epochs->record_count, 0);
    for (size_t i = 0; i < SHARED_ANNOUNCEMENTS; i++)
        atomic_init(&epochs->shared[i], 0);
    atomic_init(&epochs->shared_added, 0);
}

COLD size_t hti_epochs_held(const struct epochs *epochs)
{
    const size_t records = max_size(atomic_load(&epochs->record_count), FIRST_RECORDS);
    size_t held = (records - FIRST_RECORDS) * sizeof(struct record);
    for (const struct directory *at = atomic_load(&epochs->directory); at->older != NULL;
         at = at->older)
        held += directory_size(directory_length(at));
    return held;
}

void hti_epochs_destroy(struct epochs *epochs, const htrie_allocator *allocator)
{
    for (struct record *at = atomic_load(&epochs->records), *next; at != NULL; at = next) {
        next = at->next;
        if (at->number >= FIRST_RECORDS)
            memory_free(allocator, at, sizeof *at);
    }
    for (struct directory *at = atomic_load(&epochs->directory), *older; at->older != NULL;
         at = older) {
        older = at->older;
        memory_free(allocator, at, directory_size(directory_length(at)));
    }
}
