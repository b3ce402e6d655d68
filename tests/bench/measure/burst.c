/* What a map gives back when a burst of keys has passed. Generated keys go in a random order. */
#include "measure/phases.h"

#include "machine/meter.h"

enum { STAGES = 10 }; /* of filling, and again of emptying */

static struct stream stage_of(const struct stream *keys, size_t stage)
{
    const size_t first = (size_t)((uint64_t)keys->count * stage / STAGES);
    return stream_slice(keys, first,
                        (size_t)((uint64_t)keys->count * (stage + 1) / STAGES) - first);
}

static double held_now(const struct trial *trial)
{
    if (trial->loops.collect)
        trial->loops.collect(trial->map);
    return trial_footprint(trial, meter_held());
}

static void remove_stage(const struct trial *trial, size_t stage)
{
    const struct job job = {.keys = stage_of(&trial->work->unique, stage)};
    trial_check(trial, "burst", trial->loops.remove(trial->map, &job));
}

static void check_holds_only(const struct trial *trial, const struct stream *keys)
{
    struct tally right = {0};
    for (size_t i = 0; i < keys->count; i++)
        tally_add(&right, keys->values[i]);
    trial_check_holds(trial, "burst", right);
    trial_check_values(trial, "burst", keys, 0);
}

static void fill_and_empty(struct trial *trial)
{
    const struct workload *work = trial->work;
    double held[2 * STAGES];
    meter_start();
    trial_create_map(trial);
    for (size_t stage = 0; stage < STAGES; stage++) {
        trial->loops.set(trial->map, &(struct job){.keys = stage_of(&work->inserts, stage)});
        held[stage] = held_now(trial);
    }
    for (size_t stage = 0; stage < STAGES; stage++) {
        remove_stage(trial, stage);
        held[STAGES + stage] = held_now(trial);
    }
    const double peak = trial_footprint(trial, meter_peak());
    meter_stop();
    trial_check_holds(trial, "burst", (struct tally){0});
    trial_destroy_map(trial);

    trial_record(trial, trial_measure(trial, "B", "burst-peak"), peak, 1);
    trial_record(trial, trial_measure(trial, "%", "burst-emptied"), 100 * held[2 * STAGES - 1],
                 peak);
    for (size_t i = 0, ops = 0; i < COUNT_OF(held); i++) {
        const size_t more = stage_of(i < STAGES ? &work->inserts : &work->unique, i % STAGES).count;
        ops += more;
        if (more)
            trial_record_at(trial, trial_measure(trial, "B", "burst-held"), ops, held[i]);
    }
}

static void thin_and_compact(struct trial *trial)
{
    const struct stream survivors = stage_of(&trial->work->unique, STAGES - 1);
    meter_start();
    trial_create_map(trial);
    trial->loops.set(trial->map, &(struct job){.keys = survivors});
    const double fresh = held_now(trial);
    trial_destroy_map(trial);

    meter_start();
    trial_fill_map(trial);
    for (size_t stage = 0; stage < STAGES - 1; stage++)
        remove_stage(trial, stage);
    const double thinned = held_now(trial);
    if (trial->loops.compact)
        trial->loops.compact(trial->map);
    const double compacted = held_now(trial);
    meter_stop();
    check_holds_only(trial, &survivors);
    trial_destroy_map(trial);

    trial_record(trial, trial_measure(trial, "times", "burst-thinned"), thinned, fresh);
    if (trial->loops.compact)
        trial_record(trial, trial_measure(trial, "times", "burst-compacted"), compacted, fresh);
    else
        note("skipping burst-compacted for %s: it has no call to compact", trial->entry->label);
}

void measure_burst(struct trial *trial)
{
    if (!trial_wants(trial, PHASE_BURST))
        return;
    fill_and_empty(trial);
    thin_and_compact(trial);
}
