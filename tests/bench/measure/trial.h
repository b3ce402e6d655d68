/* A trial is one entry of the plan at work on one workload. */
#ifndef BENCH_TRIAL_H
#define BENCH_TRIAL_H

#include "measure/plan.h"
#include "report/results.h"

struct trial {
    const struct plan *plan;
    const struct workload *work;
    const struct counters *counters;
    struct results *results;
    const struct entry *entry;
    struct setup setup;
    struct loops loops;
    phase_set phases; /* those of the plan that this entry can do */
    size_t repetition;
    void *map; /* the handle */
};

/* Binds trial->entry to trial->work, and says on standard error what has to be skipped. Returns
 * whether there is anything left to do. */
bool trial_begin(struct trial *trial);
void trial_end(struct trial *trial);

static inline bool trial_wants(const struct trial *trial, enum phase phase)
{
    return trial->phases & PHASE_BIT(phase);
}

/* As many of `keys` as the plan lets a phase look up. */
static inline struct stream trial_lookups(const struct trial *trial, const struct stream *keys)
{
    struct stream lookups = *keys;
    lookups.count = min_size(keys->count, trial->plan->max_lookups);
    return lookups;
}

/* Moves on to the next hash seed, so that no figure rests on one lucky layout. */
void trial_reseed(struct trial *trial);

void trial_create_map(struct trial *trial);
void trial_fill_map(struct trial *trial); /* creates it too */
void trial_destroy_map(struct trial *trial);

/* Adds to a reading of the meter what malloc does not see: the arena, and a large handle. */
double trial_footprint(const struct trial *trial, ptrdiff_t metered);

/* Each fails, naming the contender and `what` it was doing, unless the answers are right. */
void trial_check(const struct trial *trial, const char *what, size_t wrong);
void trial_check_tally(const struct trial *trial, const char *what, struct tally tally,
                       uint32_t bias);
void trial_check_holds(const struct trial *trial, const char *what, struct tally right);
void trial_check_contents(const struct trial *trial, const char *what, uint32_t bias);
/* Looks each key up, or as many as the plan allows. A tally cannot tell whose value is whose. */
void trial_check_values(const struct trial *trial, const char *what, const struct stream *keys,
                        uint32_t bias);

/* A measure of the whole workload on one thread. */
__attribute__((format(printf, 3, 4))) struct measure
trial_measure(const struct trial *trial, const char *unit, const char *name_format, ...);

void trial_record(const struct trial *trial, struct measure measure, double amount, double per);

/* Records a row whose size is not that of the workload. */
void trial_record_at(const struct trial *trial, struct measure measure, size_t keys, double amount);

struct stopwatch {
    struct reading readings[MAX_COUNTERS];
    uint64_t ns;
};

struct stopwatch stopwatch_start(const struct trial *trial);
/* Records the time and the events for each of `ops` operations. */
void stopwatch_stop(const struct stopwatch *watch, const struct trial *trial,
                    const struct measure *measure, size_t ops);
/* The same for an interval that the threads of a phase have timed themselves. */
void stopwatch_stop_at(const struct stopwatch *watch, const struct trial *trial,
                       const struct measure *measure, size_t ops, uint64_t elapsed_ns);

#endif
