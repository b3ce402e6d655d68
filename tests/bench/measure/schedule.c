/* The order of the measurements. Contenders take turns, so that they see the same machine. */
#include "measure/phases.h"

static void repeat_once(struct trial *trial, const struct scripts *scripts)
{
    if (trial->loops.save)
        measure_saved(trial);
    else if (trial->plan->threads.count)
        measure_shared_operations(trial);
    else
        measure_operations(trial);
    measure_cycles(trial);
    measure_objects(trial);
    measure_history(trial);
    measure_diff(trial);
    measure_mixes(trial, scripts);
    measure_garbage(trial);
    measure_spread(trial);
}

/* The heap has to grow to what the hungriest contender needs before anyone is timed. */
static void warm_up(struct trial *trial)
{
    if (trial->loops.save)
        return;
    if (!trial->plan->threads.count || !trial_wants(trial, PHASE_INSERT)) {
        trial_fill_map(trial);
        trial_destroy_map(trial);
        return;
    }
    /* malloc gives each thread a heap of its own. */
    struct results discarded = {0};
    struct trial rehearsal = *trial;
    rehearsal.results = &discarded;
    rehearsal.phases = PHASE_BIT(PHASE_INSERT);
    measure_shared_operations(&rehearsal);
    results_destroy(&discarded);
}

static void take_turns(const struct plan *plan, struct trial *trials, size_t count,
                       const struct scripts *scripts)
{
    for (size_t warmup = 0; warmup < plan->warmups; warmup++) {
        for (size_t i = 0; i < count; i++) {
            progress("%s: warming up %s", trials[i].work->name, trials[i].entry->label);
            warm_up(&trials[i]);
        }
    }
    for (size_t repetition = 0; repetition < plan->repetitions; repetition++) {
        for (size_t i = 0; i < count; i++) {
            struct trial *trial = &trials[(repetition + i) % count];
            progress("%s: %s, repetition %zu of %zu", trial->work->name, trial->entry->label,
                     repetition + 1, plan->repetitions);
            trial->repetition = repetition;
            repeat_once(trial, scripts);
        }
    }
}

struct results measure_workload(const struct plan *plan, const struct workload *work,
                                const struct counters *counters)
{
    struct results results = {0};
    struct trial *trials = new_array(plan->entry_count, sizeof *trials);
    size_t count = 0;
    for (size_t i = 0; i < plan->entry_count; i++) {
        trials[count] = (struct trial){.plan = plan,
                                       .work = work,
                                       .counters = counters,
                                       .results = &results,
                                       .entry = &plan->entries[i]};
        count += trial_begin(&trials[count]);
    }

    if (plan->phases & ~(PHASE_BIT(PHASE_MEMORY) | SERIES_PHASES)) {
        struct scripts *scripts = scripts_create(plan, work);
        take_turns(plan, trials, count, scripts);
        scripts_destroy(scripts);
    }
    for (size_t i = 0; i < count; i++) {
        progress("%s: latency and memory of %s", work->name, trials[i].entry->label);
        trials[i].repetition = 0;
        measure_latency(&trials[i]);
        measure_memory(&trials[i]);
        measure_sweep(&trials[i]);
        measure_small(&trials[i]);
        measure_object_memory(&trials[i]);
        measure_drift(&trials[i]);
        measure_burst(&trials[i]);
        trial_end(&trials[i]);
    }
    free(trials);
    add_speedups(&results);
    results_group(&results);
    return results;
}
