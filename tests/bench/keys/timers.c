/* The keys of the timers phase, with their right answers, from a binary heap. */
#include "keys/workload.h"

#include "keys/random.h"
#include "machine/pages.h"

struct timer {
    uint64_t deadline;
    uint32_t value;
};

/* Puts a timer in the place of the earliest. */
static void replace_first(struct timer *heap, size_t count, struct timer timer)
{
    size_t at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && heap[child + 1].deadline < heap[child].deadline;
        if (heap[child].deadline > timer.deadline)
            break;
        heap[at] = heap[child];
    }
    heap[at] = timer;
}

/* Every deadline so far, none of which is 0. */
struct taken {
    uint64_t *slots;
    size_t capacity;
};

/* Takes the first deadline from this one on that is free. */
static uint64_t take(const struct taken *taken, uint64_t deadline)
{
    for (;; deadline++) {
        size_t at = (size_t)(scramble(deadline) % taken->capacity);
        while (taken->slots[at] && taken->slots[at] != deadline)
            at = (at + 1) % taken->capacity;
        if (!taken->slots[at])
            return taken->slots[at] = deadline;
    }
}

void workload_add_timers(struct workload *work, const struct generator *generator, uint64_t seed)
{
    const size_t count = work->shape.distinct;
    struct stream times = generate(generator, seed, 0, 2 * count, NULL);
    struct timer *heap = pages_alloc(count, sizeof *heap);
    const struct taken taken = {pages_alloc(3 * count, sizeof(uint64_t)), 3 * count};
    for (size_t i = 0; i < count; i++)
        heap[i] = (struct timer){take(&taken, key_number(stream_key(&times, i))), times.values[i]};

    const uint64_t longest_delay = key_number(stream_key(&times, count)) - heap[0].deadline;
    work->timers = stream_create(true, count, 0);
    for (size_t i = 0; i < count; i++) {
        const uint64_t deadline =
            generator->pattern == PATTERN_TIMESTAMPS
                ? key_number(stream_key(&times, count + i))
                : take(&taken, heap[0].deadline + random_next(&seed) % longest_delay);
        stream_append(&work->timers, (struct key){(const char *)&deadline, sizeof deadline, true},
                      heap[0].value);
        replace_first(heap, count, (struct timer){deadline, heap[0].value});
    }
    pages_free(taken.slots);
    pages_free(heap);
    stream_destroy(&times);
}
