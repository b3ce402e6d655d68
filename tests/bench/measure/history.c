/* A line of versions of a full map, each with one key more or fewer than the last. */
#include "measure/phases.h"

#include "machine/pages.h"

enum { STEPS = 100000, KEPT = 1024 };

struct history {
    const struct loops *loops;
    char *ring; /* the newest version, those that are kept, and room for the next */
    size_t length;
    size_t made;
};

static void *version_at(const struct history *history, size_t number)
{
    return history->ring + number % history->length * history->loops->map_size;
}

/* Returns the nanoseconds that it took. */
static uint64_t take_steps(struct history *history, const struct stream *keys, bool removes)
{
    const struct loops *loops = history->loops;
    const uint64_t start = clock_ns();
    for (size_t i = 0; i < keys->count; i++) {
        const void *newest = version_at(history, history->made++);
        if (removes)
            loops->without(newest, stream_key(keys, i), version_at(history, history->made));
        else
            loops->with(newest, stream_key(keys, i), 1, version_at(history, history->made));
        if (history->made + 1 >= history->length)
            loops->destroy(version_at(history, history->made + 1));
    }
    return clock_ns() - start;
}

/* Adds a tenth more keys and removes them again, as often as it takes. */
static void time_history(struct trial *trial, const char *name, size_t kept)
{
    const size_t size = trial->loops.map_size, tenth = trial->work->unique.count / 10 + 1;
    const struct stream *misses = &trial->work->misses;
    const struct stream keys = stream_slice(misses, 0, min_size(tenth, misses->count));
    struct history history = {&trial->loops, pages_alloc(kept + 2, size), kept + 2, 0};
    trial_fill_map(trial);
    memcpy(history.ring, trial->map, size);

    uint64_t ns[2] = {0, 0};
    while (history.made < 2 * STEPS)
        for (size_t removes = 0; removes < 2; removes++)
            ns[removes] += take_steps(&history, &keys, removes);
    for (size_t removes = 0; removes < 2; removes++)
        trial_record(trial,
                     trial_measure(trial, "ns/op", "%s-%s", name, removes ? "remove" : "insert"),
                     (double)ns[removes], (double)history.made / 2);

    for (size_t age = 1; age <= kept; age++)
        trial->loops.destroy(version_at(&history, history.made - age));
    memcpy(trial->map, version_at(&history, history.made), size);
    trial_check_contents(trial, "history", 0);
    trial_destroy_map(trial);
    pages_free(history.ring);
}

void measure_history(struct trial *trial)
{
    if (!trial_wants(trial, PHASE_HISTORY))
        return;
    trial_reseed(trial);
    time_history(trial, "next", 0);
    time_history(trial, "kept", KEPT);
}
