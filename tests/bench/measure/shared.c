/* Insert, hit and miss with the keys divided among threads that share one map. */
#include "measure/phases.h"

#include "measure/crew.h"

#include <stdio.h>

struct division {
    loop_fn *loop;
    const struct stream *keys;
    size_t threads;
};

static size_t do_share(const struct trial *trial, size_t thread, void *ctx)
{
    const struct division *division = ctx;
    const uint64_t count = division->keys->count;
    const size_t first = (size_t)(count * thread / division->threads);
    const size_t end = (size_t)(count * (thread + 1) / division->threads);
    const struct job job = {.keys = stream_slice(division->keys, first, end - first)};
    return division->loop(trial->map, &job);
}

static void time_divided(struct trial *trial, enum phase phase, struct division division)
{
    if (trial_wants(trial, phase))
        crew_run(trial, trial_measure(trial, "ns/op", "%s", phases[phase].name), division.threads,
                 division.keys->count, do_share, &division);
}

void measure_shared_operations(struct trial *trial)
{
    if (!(trial->phases & (PHASE_BIT(PHASE_INSERT) | PHASE_BIT(PHASE_HIT) | PHASE_BIT(PHASE_MISS))))
        return;
    const struct workload *work = trial->work;
    const struct loops *loops = &trial->loops;
    const struct stream hits = trial_lookups(trial, &work->hits);
    const struct stream misses = trial_lookups(trial, &work->misses);
    for (size_t i = 0; i < trial->plan->threads.count; i++) {
        const size_t threads = trial->plan->threads.items[i];
        trial_reseed(trial);
        if (trial_wants(trial, PHASE_INSERT))
            trial_create_map(trial);
        else
            trial_fill_map(trial);
        time_divided(trial, PHASE_INSERT, (struct division){loops->set, &work->inserts, threads});
        time_divided(trial, PHASE_HIT, (struct division){loops->get, &hits, threads});
        time_divided(trial, PHASE_MISS, (struct division){loops->get, &misses, threads});
        trial_check_contents(trial, "insert", 0);
        if (!trial_wants(trial, PHASE_HIT))
            trial_check_values(trial, "insert", &work->inserts, 0);
        trial_destroy_map(trial);
    }
}

void add_speedups(struct results *results)
{
    for (size_t i = 0, measured = results->count; i < measured; i++) {
        const struct row many = results->rows[i];
        struct measure measure = many.measure;
        measure.threads = 1;
        const struct row *found = results_find(results, many.contender, &measure);
        if (many.measure.threads == 1 || !found || strcmp(measure.unit, "ns/op") != 0)
            continue;
        const struct sample *one = found->samples;
        measure = (struct measure){"", "times", many.measure.keys, many.measure.threads};
        snprintf(measure.name, sizeof measure.name, "%.30s-speedup", many.measure.name);
        for (size_t r = 0; r < many.sample_count; r++)
            results_add(results, many.contender, &measure, r,
                        (struct sample){one[r].amount / one[r].per,
                                        many.samples[r].amount / many.samples[r].per});
    }
}
