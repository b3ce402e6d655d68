#include "concurrent/readers.h"

#include <string.h>

#include "memory/allocator.h"

enum { SEAT_TRIES = 8 }; /* in each hall, before going on to the next */

struct hall {
    struct seat *seats;
    _Atomic uintptr_t *owners;
    unsigned bits;
};

static unsigned hall_bits(size_t number)
{
    return FIRST_SEAT_BITS + 2 * ((unsigned)number + 1);
}

static size_t hall_size(size_t number)
{
    return CACHE_LINE + ((sizeof(struct seat) + sizeof(uintptr_t)) << hall_bits(number));
}

static struct hall hall_in(void *memory, size_t number)
{
    struct seat *const seats = (void *)((uint8_t *)memory + padding_at(memory, CACHE_LINE));
    return (struct hall){seats, (void *)(seats + ((size_t)1 << hall_bits(number))),
                         hall_bits(number)};
}

static void *hall_open(struct readers *readers, const htrie_allocator *allocator, size_t number)
{
    void *memory = atomic_load(&readers->halls[number]);
    if (memory != NULL)
        return memory;
    void *const fresh = memory_alloc(allocator, hall_size(number));
    if (fresh == NULL)
        return NULL;
    memset(fresh, 0, hall_size(number));
    if (atomic_compare_exchange_strong(&readers->halls[number], &memory, fresh))
        return fresh;
    memory_free(allocator, fresh, hall_size(number));
    return memory;
}

static struct seat *find_seat(struct hall hall, uintptr_t thread)
{
    for (size_t try = 0; try < SEAT_TRIES; try++) {
        const size_t at = (seat_hash(thread, hall.bits) + try) % ((size_t)1 << hall.bits);
        uintptr_t owner = atomic_load(&hall.owners[at]);
        if (owner == thread ||
            (owner == 0 && atomic_compare_exchange_strong(&hall.owners[at], &owner, thread)))
            return &hall.seats[at];
    }
    return NULL;
}

/* A bench posts the earliest epoch of those who have joined it since it was last empty. */
static struct guard share_bench(struct readers *readers)
{
    const uint64_t epoch = atomic_load(&readers->epoch);
    struct seat *const bench = &readers->benches[epoch / EPOCH_STEP % BENCHES];
    uint64_t old = atomic_load(&bench->post);
    for (;;) {
        const uint64_t guards = old % EPOCH_STEP;
        const uint64_t post = (guards == 0 || epoch < old ? epoch + guards : old) + 1;
        if (atomic_compare_exchange_weak(&bench->post, &old, post))
            return (struct guard){bench, true};
    }
}

struct guard hti_readers_enter(struct readers *readers, const htrie_allocator *allocator)
{
    assume(readers != NULL);
    const uintptr_t thread = system_thread();
    struct seat *seat =
        find_seat((struct hall){readers->seats, readers->owners, FIRST_SEAT_BITS}, thread);
    for (size_t number = 0; seat == NULL && number < MORE_HALLS; number++) {
        void *const memory = hall_open(readers, allocator, number);
        if (memory == NULL)
            break;
        seat = find_seat(hall_in(memory, number), thread);
    }
    return seat != NULL ? seat_enter(readers, seat) : share_bench(readers);
}

static uint64_t earliest_post(const struct seat *seats, size_t count, uint64_t earliest)
{
    for (size_t i = 0; i < count; i++) {
        const uint64_t post = atomic_load(&seats[i].post);
        if (post % EPOCH_STEP != 0 && post < earliest)
            earliest = post - post % EPOCH_STEP;
    }
    return earliest;
}

uint64_t hti_readers_horizon(const struct readers *readers)
{
    /* Read first: the scan says nothing about a batch that is sealed after the barrier. */
    uint64_t horizon = atomic_load(&readers->epoch);
    if (readers->barrier && !hti_system_barrier())
        return 0;
    horizon = earliest_post(readers->seats, FIRST_SEATS, horizon);
    horizon = earliest_post(readers->benches, BENCHES, horizon);
    for (size_t number = 0; number < MORE_HALLS; number++) {
        void *const memory = atomic_load(&readers->halls[number]);
        if (memory != NULL)
            horizon = earliest_post(hall_in(memory, number).seats, (size_t)1 << hall_bits(number),
                                    horizon);
    }
    return horizon;
}

void hti_readers_init(struct readers *readers, bool fenced)
{
    memset(readers, 0, sizeof *readers);
    readers->barrier = !fenced && hti_system_barrier_ready();
}

size_t hti_readers_held(const struct readers *readers)
{
    size_t held = 0;
    for (size_t number = 0; number < MORE_HALLS; number++)
        held += atomic_load(&readers->halls[number]) != NULL ? hall_size(number) : 0;
    return held;
}

void hti_readers_destroy(struct readers *readers, const htrie_allocator *allocator)
{
    for (size_t number = 0; number < MORE_HALLS; number++) {
        void *const memory = atomic_load(&readers->halls[number]);
        if (memory != NULL)
            memory_free(allocator, memory, hall_size(number));
    }
}
