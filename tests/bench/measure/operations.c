/* The everyday operations, on one thread. */
#include "measure/phases.h"

#include "contenders/saved.h"

/* A small workload goes round until this much time has passed, so that a sample is not one blip. */
enum { MIN_SAMPLE_NS = 20 * 1000 * 1000 };

static void time_loop(struct trial *trial, enum phase phase, loop_fn *loop, struct job job)
{
    if (!trial_wants(trial, phase))
        return;
    const struct measure measure = trial_measure(trial, "ns/op", "%s", phases[phase].name);
    const struct stopwatch watch = stopwatch_start(trial);
    const size_t wrong = loop(trial->map, &job);
    stopwatch_stop(&watch, trial, &measure, job.keys.count);
    trial_check(trial, measure.name, wrong);
}

static void time_walk(struct trial *trial, enum phase phase, void (*walk)(void *, struct tally *))
{
    if (!trial_wants(trial, phase))
        return;
    const struct measure measure = trial_measure(trial, "ns/op", "%s", phases[phase].name);
    struct tally tally = {0};
    const struct stopwatch watch = stopwatch_start(trial);
    walk(trial->map, &tally);
    stopwatch_stop(&watch, trial, &measure, trial->work->shape.distinct);
    trial_check_tally(trial, measure.name, tally, 0);
    if (phase == PHASE_ORDERED_WALK && tally.sequence != trial->work->sequence)
        fail("%s walked %s out of order", trial->entry->label, trial->work->name);
}

/* Making the map is timed too: some contenders do there what others do as they grow. */
static void time_fill(struct trial *trial, enum phase phase, loop_fn *loop)
{
    const struct measure measure = trial_measure(trial, "ns/op", "%s", phases[phase].name);
    const struct job job = {.keys = trial->work->inserts};
    const struct stopwatch watch = stopwatch_start(trial);
    trial_create_map(trial);
    loop(trial->map, &job);
    if (trial_wants(trial, phase))
        stopwatch_stop(&watch, trial, &measure, job.keys.count);
}

static void time_remove(struct trial *trial)
{
    time_loop(trial, PHASE_REMOVE, trial->loops.remove, (struct job){.keys = trial->work->unique});
    struct tally left = {0};
    trial->loops.walk(trial->map, &left);
    trial_check(trial, "remove", (size_t)left.count);
}

static void time_reads(struct trial *trial)
{
    const struct workload *work = trial->work;
    const struct loops *loops = &trial->loops;
    const struct job hits = {.keys = trial_lookups(trial, &work->hits)};
    const struct job misses = {.keys = trial_lookups(trial, &work->misses)};
    time_loop(trial, PHASE_HIT, loops->get, hits);
    time_loop(trial, PHASE_MISS, loops->get, misses);
    time_loop(trial, PHASE_BATCH_HIT, loops->get_many, hits);
    time_walk(trial, PHASE_WALK, loops->walk);
    time_walk(trial, PHASE_ITERATE, loops->iterate);
    time_walk(trial, PHASE_ORDERED_WALK, loops->walk_in_order);
    time_loop(trial, PHASE_SEEK, loops->seek, (struct job){.keys = work->seeks});
    time_loop(trial, PHASE_PREFIX, loops->prefix, (struct job){.keys = work->prefixes});
}

static void fill_read_and_empty(struct trial *trial)
{
    const struct workload *work = trial->work;
    const struct loops *loops = &trial->loops;
    time_fill(trial, PHASE_INSERT, loops->set);
    time_reads(trial);

    const bool updates = trial_wants(trial, PHASE_UPDATE);
    time_loop(trial, PHASE_UPDATE, loops->set, (struct job){.keys = work->hits, .bias = 1});
    trial_check_contents(trial, updates ? "update" : "insert", updates);
    if (updates || !trial_wants(trial, PHASE_HIT))
        trial_check_values(trial, updates ? "update" : "insert", &work->inserts, updates);
    if (trial_wants(trial, PHASE_REMOVE))
        time_remove(trial);
    trial_destroy_map(trial);
}

static void fill_another_way(struct trial *trial, enum phase phase, loop_fn *loop)
{
    if (!trial_wants(trial, phase))
        return;
    time_fill(trial, phase, loop);
    trial_check_contents(trial, phases[phase].name, 0);
    trial_check_values(trial, phases[phase].name, &trial->work->inserts, 0);
    trial_destroy_map(trial);
}

static void fill_and_churn(struct trial *trial)
{
    const struct workload *work = trial->work;
    trial_fill_map(trial);
    time_loop(trial, PHASE_CHURN, trial->loops.churn,
              (struct job){.keys = work->unique, .others = work->misses});
    /* A set keeps no values, so the keys that came in are checked by taking them out again. */
    if (work->shape.kind == KEYS_U32_SET) {
        trial_check(trial, "churn",
                    trial->loops.remove(trial->map, &(struct job){.keys = work->misses}));
    } else {
        struct stream newcomers = work->misses;
        newcomers.values = work->unique.values;
        trial_check_contents(trial, "churn", 0);
        trial_check_values(trial, "churn", &newcomers, 0);
    }
    trial_destroy_map(trial);
}

static void fill_and_run_timers(struct trial *trial)
{
    trial_fill_map(trial);
    time_loop(trial, PHASE_TIMERS, trial->loops.timers, (struct job){.keys = trial->work->timers});
    trial_check_contents(trial, "timers", 0);
    trial_destroy_map(trial);
}

static void fill_from_draws(struct trial *trial, enum phase phase, loop_fn *loop,
                            struct tally right)
{
    if (!trial_wants(trial, phase))
        return;
    trial_create_map(trial);
    time_loop(trial, phase, loop,
              (struct job){.keys = trial->work->draws, .map_size = trial->work->cache_size});
    trial_check_holds(trial, phases[phase].name, right);
    trial_destroy_map(trial);
}

void measure_operations(struct trial *trial)
{
    const phase_set on_first_map = PHASE_BIT(PHASE_INSERT) | READING_PHASES |
                                   PHASE_BIT(PHASE_UPDATE) | PHASE_BIT(PHASE_REMOVE);
    const phase_set on_own_map = PHASE_BIT(PHASE_CHURN) | PHASE_BIT(PHASE_BATCH_INSERT) |
                                 PHASE_BIT(PHASE_VERSIONS) | PHASE_BIT(PHASE_COUNTING) |
                                 PHASE_BIT(PHASE_TOGGLE) | PHASE_BIT(PHASE_LRU) |
                                 PHASE_BIT(PHASE_TIMERS);
    if (!(trial->phases & (on_first_map | on_own_map)))
        return;

    const struct loops *loops = &trial->loops;
    const uint64_t enough = clock_ns() + MIN_SAMPLE_NS;
    do {
        trial_reseed(trial);
        if (trial->phases & on_first_map)
            fill_read_and_empty(trial);
        if (trial_wants(trial, PHASE_CHURN))
            fill_and_churn(trial);
        if (trial_wants(trial, PHASE_TIMERS))
            fill_and_run_timers(trial);
        fill_from_draws(trial, PHASE_COUNTING, loops->count, trial->work->counted);
        fill_from_draws(trial, PHASE_TOGGLE, loops->toggle, trial->work->toggled);
        fill_from_draws(trial, PHASE_LRU, loops->cache, trial->work->cached);
        fill_another_way(trial, PHASE_BATCH_INSERT, loops->set_many);
        fill_another_way(trial, PHASE_VERSIONS,
                         loops->set_versioned ? loops->set_versioned : loops->set);
    } while (clock_ns() < enough);
}

static void time_build(struct trial *trial)
{
    const struct workload *work = trial->work;
    const struct measure measure = trial_measure(trial, "ns/key", "build");
    const bool repeats = work->inserts.count != work->shape.distinct;
    const struct stopwatch watch = stopwatch_start(trial);
    trial_create_map(trial);
    trial->loops.set(trial->map, &(struct job){.keys = repeats ? work->unique : work->inserts});
    const size_t bytes = trial->loops.save(trial->map);
    if (!trial_wants(trial, PHASE_BUILD))
        return;
    const size_t keys = work->unique.count;
    stopwatch_stop(&watch, trial, &measure, keys);
    trial_record(trial, trial_measure(trial, "B/entry", "file-overhead"),
                 (double)(bytes - work->key_bytes - keys * sizeof(uint64_t)), (double)keys);
}

static void time_opening(struct trial *trial)
{
    const struct stream *keys = &trial->work->unique;
    const struct measure measure = trial_measure(trial, "ns/op", "open");
    const size_t rounds = min_size(keys->count, 500);
    size_t wrong = 0;
    const struct stopwatch watch = stopwatch_start(trial);
    for (size_t i = 0; i < rounds; i++) {
        trial->loops.open(trial->map);
        wrong += (uint32_t)trial->loops.look(trial->map, stream_key(keys, i)) != keys->values[i];
        trial->loops.destroy(trial->map);
    }
    stopwatch_stop(&watch, trial, &measure, rounds);
    trial_check(trial, measure.name, wrong);
}

void measure_saved(struct trial *trial)
{
    time_build(trial);
    if (trial_wants(trial, PHASE_OPEN))
        time_opening(trial);
    /* The checks also map the file's pages, so that no timed read waits for a page fault. */
    trial->loops.open(trial->map);
    trial_check_contents(trial, "build", 0);
    trial_check_values(trial, "build", &trial->work->unique, 0);
    time_reads(trial);
    trial_destroy_map(trial);
    saved_remove();
}

/* Each map gets keys of its own, so that the branch predictor cannot learn one by heart. */
static void time_cycles(struct trial *trial, size_t map_size)
{
    const struct workload *work = trial->work;
    const size_t keys = work->unique.count - work->unique.count % map_size;
    const struct measure measure = trial_measure(trial, "ns/key", "cycle-%zu", map_size);
    const uint64_t enough = clock_ns() + MIN_SAMPLE_NS;
    do {
        trial_reseed(trial);
        struct setup setup = trial->setup;
        setup.shape.distinct = map_size;
        const struct job job = {
            .keys = work->unique, .others = work->twin, .setup = &setup, .map_size = map_size};
        const struct stopwatch watch = stopwatch_start(trial);
        const size_t wrong = trial->loops.cycle(NULL, &job);
        stopwatch_stop(&watch, trial, &measure, keys);
        trial_check(trial, measure.name, wrong);
    } while (clock_ns() < enough);
    memory_settle(trial->setup.memory, trial->plan->cold);
}

void measure_cycles(struct trial *trial)
{
    if (!trial_wants(trial, PHASE_CYCLE))
        return;
    const struct numbers *sizes = &trial->plan->map_sizes;
    for (size_t i = 0; i < sizes->count; i++) {
        if (sizes->items[i] <= trial->work->unique.count)
            time_cycles(trial, sizes->items[i]);
        else if (trial->repetition == 0)
            note("skipping cycle-%zu for %s: there are only %zu keys", sizes->items[i],
                 trial->entry->label, trial->work->unique.count);
    }
}
