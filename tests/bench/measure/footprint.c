/* Memory. "Beyond the keys" leaves out the keys' own bytes wherever a contender stores them. */
#include "measure/phases.h"

#include "machine/heap.h"
#include "machine/meter.h"

#include <math.h>

/* Where the rows of a sweep end in each power of ten, in tenths: the E12 series. */
static const uint8_t steps[] = {10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82};

enum { SWEEP_DECADES = 7 }; /* from 1000 to past STREAM_MAX_KEYS */
enum { SMALL_MAX = 1000 };

static bool holds_keys(const struct trial *trial)
{
    const unsigned needed = trial->work->shape.kind == KEYS_BYTES ? HOLDS_BYTES : HOLDS_NUMBERS;
    return trial->entry->contender->traits & needed;
}

void measure_memory(struct trial *trial)
{
    if (!trial_wants(trial, PHASE_MEMORY))
        return;
    meter_start();
    trial_create_map(trial);
    const double empty = trial_footprint(trial, meter_held());
    trial->loops.set(trial->map, &(struct job){.keys = trial->work->inserts});
    const double held = trial_footprint(trial, meter_held());
    const double peak = trial_footprint(trial, meter_peak());
    meter_stop();
    trial_check_contents(trial, "memory", 0);
    trial_destroy_map(trial);

    const double entries = (double)trial->work->shape.distinct;
    const double keys = (double)trial->work->key_bytes;
    const double stored = holds_keys(trial) ? keys : 0;
    trial_record(trial, trial_measure(trial, "B/entry", "memory-peak"), peak - stored, entries);
    trial_record(trial, trial_measure(trial, "B/entry", "memory-held"), held - stored, entries);
    trial_record(trial, trial_measure(trial, "B/entry", "memory-keys"), keys, entries);
    trial_record(trial, trial_measure(trial, "B/entry", "memory-total"), peak - stored + keys,
                 entries);
    trial_record(trial, trial_measure(trial, "B", "memory-empty"), empty, 1);
}

/* The least, the last and the greatest figure over a range of sizes. */
struct range {
    size_t end;
    double least, last, greatest;
};

static size_t range_end_after(size_t size)
{
    for (size_t tenth = 100;; tenth *= 10)
        for (size_t i = 0; i < COUNT_OF(steps); i++)
            if (size / tenth < steps[i])
                return tenth * steps[i];
}

static void record_range(struct trial *trial, const struct range *range)
{
    struct measure measure = trial_measure(trial, "B/entry", "memory-sweep");
    measure.keys = range->end;
    /* As three samples, they come out as the row's minimum, median and maximum. */
    const double figures[] = {range->least, range->last, range->greatest};
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        results_add(trial->results, trial->entry->label, &measure, i,
                    (struct sample){figures[i], 1});
}

/* Looks after every single insert, so no cliff can hide between two sizes. */
void measure_sweep(struct trial *trial)
{
    if (!trial_wants(trial, PHASE_SWEEP))
        return;
    const struct stream *keys = &trial->work->unique;
    const size_t width = key_width(trial->work->shape.kind);
    struct range ranges[SWEEP_DECADES * COUNT_OF(steps)];
    size_t range_count = 0;
    double stored = 0;

    meter_start();
    trial_create_map(trial);
    for (size_t size = 0; size < keys->count;) {
        struct range range = {min_size(range_end_after(size), keys->count), INFINITY, 0, -INFINITY};
        while (size < range.end) {
            trial->loops.set(trial->map,
                             &(struct job){.keys = stream_slice(keys, size, 1), .first_stamp = 1});
            if (holds_keys(trial))
                stored += (double)(width ? width : stream_key(keys, size).len);
            range.last = (trial_footprint(trial, meter_peak()) - stored) / (double)++size;
            range.least = fmin(range.least, range.last);
            range.greatest = fmax(range.greatest, range.last);
        }
        ranges[range_count++] = range;
    }
    meter_stop();
    trial_check_contents(trial, "sweep", 0);
    trial_destroy_map(trial);
    for (size_t i = 0; i < range_count; i++)
        record_range(trial, &ranges[i]);
}

void measure_small(struct trial *trial)
{
    if (!trial_wants(trial, PHASE_SMALL))
        return;
    const struct stream *all = &trial->work->unique;
    const struct job job = {.keys = stream_slice(all, 0, min_size(SMALL_MAX, all->count))};
    /* What a library allocates once in a process is no part of any map. */
    trial_create_map(trial);
    trial->loops.set(trial->map, &job);
    trial_destroy_map(trial);

    double held[SMALL_MAX + 1];
    void *scraps = heap_take_scraps();
    meter_start();
    trial_create_map(trial);
    for (size_t size = 0; size <= job.keys.count; size++) {
        /* A stamp makes the values as wide as pointers. GLib keeps narrower ones in less room. */
        if (size)
            trial->loops.set(trial->map, &(struct job){.keys = stream_slice(all, size - 1, 1),
                                                       .first_stamp = 1});
        held[size] = trial_footprint(trial, meter_held());
    }
    meter_stop();
    trial_check_values(trial, "small", &job.keys, 0);
    heap_return_scraps(scraps);
    trial_destroy_map(trial);
    for (size_t size = 0; size <= job.keys.count; size++)
        trial_record_at(trial, trial_measure(trial, "B", "memory-small"), size, held[size]);
}
