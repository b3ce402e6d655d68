/*
 * The slowest inserts. One interrupt takes longer than any insert that does not rehash, so the
 * plain maximum would measure the machine. Instead the same keys go in several times under the same
 * seed, which makes insert number i do the same work every time, and its best time is kept: a
 * rehash or a split is in every pass, and an interrupt in only one.
 */
#include "measure/phases.h"

#include "machine/pages.h"

enum { PASSES = 3 };

/* The least time that all but `allowed` of the inserts keep to, found a byte at a time. */
static uint32_t time_exceeded_by(const uint32_t *times, size_t count, size_t allowed)
{
    uint64_t high_bytes = 0;
    for (int shift = 24; shift >= 0; shift -= 8) {
        size_t histogram[256] = {0};
        for (size_t i = 0; i < count; i++)
            if ((uint64_t)times[i] >> (shift + 8) == high_bytes)
                histogram[times[i] >> shift & 0xff]++;
        size_t byte = 255;
        for (; histogram[byte] <= allowed; byte--)
            allowed -= histogram[byte];
        high_bytes = high_bytes << 8 | byte;
    }
    return (uint32_t)high_bytes;
}

void measure_latency(struct trial *trial)
{
    if (!trial_wants(trial, PHASE_LATENCY))
        return;
    const size_t count = trial->work->inserts.count;
    uint32_t *best_ns = memset(pages_alloc(count, sizeof *best_ns), 0xff, count * sizeof *best_ns);
    const struct job job = {.keys = trial->work->inserts, .best_ns = best_ns};

    trial->setup.repeatable = true;
    for (size_t pass = 0; pass < PASSES; pass++) {
        trial_create_map(trial);
        trial->loops.set_timed(trial->map, &job);
        trial_check_contents(trial, "latency", 0);
        trial_destroy_map(trial);
    }
    trial->setup.repeatable = false;

    trial_record(trial, trial_measure(trial, "ns", "insert-p99.9"),
                 time_exceeded_by(best_ns, count, count / 1000), 1);
    trial_record(trial, trial_measure(trial, "ns", "insert-worst"),
                 time_exceeded_by(best_ns, count, 0), 1);
    pages_free(best_ns);
}
