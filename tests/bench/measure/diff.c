/* What one changed key costs a persistent map: new memory, and the time to find it again. */
#include "measure/phases.h"

#include "machine/meter.h"
#include "machine/pages.h"

/* Enough live versions that an allocator which works in chunks shows its true average. */
enum { VERSIONS = 20000 };

void measure_diff(struct trial *trial)
{
    if (!trial_wants(trial, PHASE_DIFF))
        return;
    const struct loops *loops = &trial->loops;
    const struct stream *keys = &trial->work->unique;
    const struct arena *arena = trial->setup.memory.arena;
    const size_t count = min_size(VERSIONS, keys->count);
    const bool metered = meter_works();
    char *versions = pages_alloc(count, loops->map_size);
    trial_reseed(trial);
    trial_fill_map(trial);

    const size_t arena_before = arena ? arena->used : 0;
    meter_start();
    for (size_t i = 0; i < count; i++)
        loops->with(trial->map, stream_key(keys, i), keys->values[i] + 1,
                    versions + i * loops->map_size);
    meter_stop();
    const double bytes = arena ? (double)(arena->used - arena_before) : (double)meter_held();

    struct tally tally = {0};
    const uint64_t walk_start = clock_ns();
    loops->walk(trial->map, &tally);
    const uint64_t walk_ns = clock_ns() - walk_start;
    trial_check_tally(trial, "diff", tally, 0);

    const struct measure measure = trial_measure(trial, "ns/op", "diff");
    size_t wrong = 0;
    const struct stopwatch watch = stopwatch_start(trial);
    for (size_t i = 0; i < count; i++)
        wrong += loops->diff(trial->map, versions + i * loops->map_size) != 1;
    const uint64_t diff_ns = clock_ns() - watch.ns;
    stopwatch_stop_at(&watch, trial, &measure, count, diff_ns);
    trial_check(trial, "diff", wrong);

    trial_record(trial, trial_measure(trial, "walks", "diff-to-walk"),
                 (double)diff_ns / (double)count, (double)max_size((size_t)walk_ns, 1));
    if (metered)
        trial_record(trial, trial_measure(trial, "B", "version-memory"), bytes, (double)count);
    for (size_t i = 0; i < count; i++)
        loops->destroy(versions + i * loops->map_size);
    pages_free(versions);
    trial_destroy_map(trial);
}
