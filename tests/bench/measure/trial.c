#include "measure/trial.h"

#include "contenders/library.h"
#include "keys/random.h"
#include "machine/meter.h"
#include "machine/pages.h"
#include "measure/ring.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

static bool is_shared(const struct plan *plan)
{
    for (size_t i = 0; i < plan->threads.count; i++)
        if (plan->threads.items[i] > 1)
            return true;
    return false;
}

/* Returns why the entry cannot take part at all, or NULL. */
static const char *bind_entry(struct trial *trial)
{
    const struct entry *entry = trial->entry;
    if (entry->hash->missing)
        return entry->hash->missing;
    if (is_shared(trial->plan) && entry->contender->family != FAMILY_CONCURRENT)
        return "threads cannot share it";
    if (is_shared(trial->plan) && entry->allocator == ALLOCATOR_ARENA)
        return "threads cannot share an arena";
    const struct library *library = entry->library ? entry->library : library_linked();
    trial->setup = (struct setup){
        .shape = trial->work->shape,
        .hasher = {library_own_hash(library, entry->hash->callback), {trial->plan->seed, 0}},
        .traits = entry->contender->traits,
        .library = library,
    };
    const char *why = memory_open(entry->allocator, &trial->setup.memory);
    return why ? why : entry->contender->bind(&trial->setup, &trial->loops);
}

static const char *unless(bool able, const char *why)
{
    return able ? NULL : why;
}

static const char *metering_obstacle(const struct trial *trial)
{
    if (trial->entry->contender->traits & PRIVATE_HEAP)
        return "it has a heap of its own";
    return unless(meter_works(), "malloc cannot be watched here");
}

static const char *drift_obstacle(const struct trial *trial)
{
    const unsigned traits = trial->entry->contender->traits;
    if (trial->work->shape.kind != KEYS_BYTES)
        return "the keys are integers";
    if (!(traits & HOLDS_BYTES) || (traits & FIXED_KEYS))
        return "it does not copy keys of any length";
    return trial->loops.remove ? metering_obstacle(trial) : "it cannot remove";
}

static const char *garbage_obstacle(const struct trial *trial)
{
    const struct contender *contender = trial->entry->contender;
    if (contender->bind != bind_concurrent || (contender->traits & PACKED))
        return "it is written for the plain htrie_concurrent";
    return trial->plan->threads.count ? metering_obstacle(trial) : "it needs --threads";
}

static const char *objects_obstacle(const struct trial *trial)
{
    if (trial->setup.memory.arena || (trial->entry->contender->traits & RESERVES))
        return "its memory is planned for one map";
    if (trial->entry->contender->family == FAMILY_CONCURRENT)
        return "it is made to be shared, and not to be one of many";
    return unless(trial->work->shape.distinct >= 2, "there are too few keys");
}

static const char *obstacle(const struct trial *trial, enum phase phase)
{
    const struct loops *loops = &trial->loops;
    const phase_set stepwise = PHASE_BIT(PHASE_UPDATE) | PHASE_BIT(PHASE_CYCLE) |
                               PHASE_BIT(PHASE_OBJECTS) | PHASE_BIT(PHASE_LATENCY) | SERIES_PHASES;
    if ((trial->entry->contender->traits & BULK_ONLY) && (stepwise & PHASE_BIT(phase)))
        return "it takes all its keys at once";
    if (loops->save && !((READING_PHASES | FILE_PHASES) & PHASE_BIT(phase)))
        return "it is built once, and then only read";

    switch (phase) {
    case PHASE_BUILD:
    case PHASE_OPEN:
        return unless(loops->save, "it has no file");
    case PHASE_UPDATE:
        return unless(trial->work->shape.kind != KEYS_U32_SET, "a set has no values");
    case PHASE_BATCH_HIT:
        return unless(loops->get_many, "this libhtrie has no batch call for it");
    case PHASE_COUNTING:
    case PHASE_TOGGLE:
        return unless(loops->count, "it is not written for this contender");
    case PHASE_ITERATE:
        return unless(loops->iterate, "it is not written for this contender");
    case PHASE_LRU:
        return unless(loops->cache, "it keeps no order of use");
    case PHASE_REMOVE:
    case PHASE_MIX:
        return unless(loops->remove, "it cannot remove");
    case PHASE_CHURN:
        return unless(loops->churn, "it cannot remove");
    case PHASE_RING:
        return loops->remove ? ring_missing() : "it cannot remove";
    case PHASE_CYCLE:
        return unless(loops->cycle, "it frees in the background");
    case PHASE_OBJECTS:
        return objects_obstacle(trial);
    case PHASE_ORDERED_WALK:
        return unless(loops->walk_in_order, "it keeps no order");
    case PHASE_SEEK:
        return unless(loops->seek, "it cannot seek");
    case PHASE_TIMERS:
        if (!pattern_is_of_times(trial->work->shape.pattern))
            return "the keys are not times";
        return unless(loops->timers, "it cannot pop its first key");
    case PHASE_PREFIX:
        if (trial->work->shape.kind != KEYS_BYTES)
            return "the keys are integers";
        return unless(loops->prefix, "it cannot seek");
    case PHASE_MEMORY:
    case PHASE_SWEEP:
    case PHASE_SMALL:
        return metering_obstacle(trial);
    case PHASE_DRIFT:
        return drift_obstacle(trial);
    case PHASE_BURST:
        return loops->remove ? metering_obstacle(trial) : "it cannot remove";
    case PHASE_GARBAGE:
        return garbage_obstacle(trial);
    case PHASE_SPREAD:
        return unless(trial->plan->threads.count, "it needs --threads");
    case PHASE_VERSIONS:
        /* The baseline stands in with plain inserts, so that there is a ratio. */
        return unless(loops->set_versioned ||
                          trial->entry == &trial->plan->entries[trial->plan->baseline],
                      "it keeps no versions");
    case PHASE_HISTORY:
        return unless(loops->without, "it keeps no versions");
    case PHASE_DIFF:
        return unless(loops->diff,
                      loops->with ? "it cannot compare versions" : "it keeps no versions");
    default:
        return NULL;
    }
}

bool trial_begin(struct trial *trial)
{
    const struct entry *entry = trial->entry;
    if (!entry->contender->bind) {
        note("skipping %s: it is not in this build (it needs %s)", entry->label,
             entry->contender->package);
        return false;
    }
    const char *why = bind_entry(trial);
    if (why) {
        note("skipping %s on %s: %s", entry->label, trial->work->name, why);
        return false;
    }
    for (enum phase phase = 0; phase < PHASE_COUNT; phase++) {
        if (!(trial->plan->phases & PHASE_BIT(phase)))
            continue;
        why = obstacle(trial, phase);
        if (why)
            note("skipping %s for %s: %s", phases[phase].name, entry->label, why);
        else
            trial->phases |= PHASE_BIT(phase);
    }
    if (trial->phases)
        trial->map = pages_alloc(1, trial->loops.map_size);
    return trial->phases;
}

void trial_end(struct trial *trial)
{
    pages_free(trial->map);
}

void trial_reseed(struct trial *trial)
{
    uint64_t *seed = trial->setup.hasher.seed;
    uint64_t state = seed[0];
    seed[0] = random_next(&state);
    seed[1] = random_next(&state);
}

void trial_create_map(struct trial *trial)
{
    trial->loops.init(trial->map, &trial->setup);
}

void trial_fill_map(struct trial *trial)
{
    trial_create_map(trial);
    trial->loops.set(trial->map, &(struct job){.keys = trial->work->inserts});
}

void trial_destroy_map(struct trial *trial)
{
    trial->loops.destroy(trial->map);
    memory_settle(trial->setup.memory, trial->plan->cold);
}

double trial_footprint(const struct trial *trial, ptrdiff_t metered)
{
    const struct arena *arena = trial->setup.memory.arena;
    return (double)metered + (double)(trial->loops.handle_size + (arena ? arena->used : 0));
}

void trial_check(const struct trial *trial, const char *what, size_t wrong)
{
    if (wrong)
        fail("%s gave %zu wrong answers in %s on %s", trial->entry->label, wrong, what,
             trial->work->name);
}

static void compare_tallies(const struct trial *trial, const char *what, struct tally tally,
                            struct tally right)
{
    if (tally.count != right.count)
        fail("%s holds %" PRIu64 " entries and not %" PRIu64 " after %s on %s", trial->entry->label,
             tally.count, right.count, what, trial->work->name);
    if (tally.sum != right.sum)
        fail("%s holds wrong values after %s on %s", trial->entry->label, what, trial->work->name);
}

void trial_check_tally(const struct trial *trial, const char *what, struct tally tally,
                       uint32_t bias)
{
    const uint64_t count = trial->work->shape.distinct;
    compare_tallies(trial, what, tally,
                    (struct tally){.count = count, .sum = count * (count + 1) / 2 + count * bias});
}

void trial_check_holds(const struct trial *trial, const char *what, struct tally right)
{
    struct tally tally = {0};
    trial->loops.walk(trial->map, &tally);
    compare_tallies(trial, what, tally, right);
}

void trial_check_contents(const struct trial *trial, const char *what, uint32_t bias)
{
    struct tally tally = {0};
    trial->loops.walk(trial->map, &tally);
    trial_check_tally(trial, what, tally, bias);
}

void trial_check_values(const struct trial *trial, const char *what, const struct stream *keys,
                        uint32_t bias)
{
    size_t wrong = 0;
    for (size_t i = 0, count = trial_lookups(trial, keys).count; i < count; i++)
        wrong +=
            (uint32_t)trial->loops.look(trial->map, stream_key(keys, i)) != keys->values[i] + bias;
    trial_check(trial, what, wrong);
}

struct measure trial_measure(const struct trial *trial, const char *unit, const char *name_format,
                             ...)
{
    struct measure measure = {.unit = unit, .keys = trial->work->shape.distinct, .threads = 1};
    va_list args;
    va_start(args, name_format);
    vsnprintf(measure.name, sizeof measure.name, name_format, args);
    va_end(args);
    return measure;
}

void trial_record(const struct trial *trial, struct measure measure, double amount, double per)
{
    results_add(trial->results, trial->entry->label, &measure, trial->repetition,
                (struct sample){amount, per});
}

void trial_record_at(const struct trial *trial, struct measure measure, size_t keys, double amount)
{
    measure.keys = keys;
    trial_record(trial, measure, amount, 1);
}

struct stopwatch stopwatch_start(const struct trial *trial)
{
    struct stopwatch watch = {0};
    counters_read(trial->counters, watch.readings);
    watch.ns = clock_ns();
    return watch;
}

void stopwatch_stop(const struct stopwatch *watch, const struct trial *trial,
                    const struct measure *measure, size_t ops)
{
    stopwatch_stop_at(watch, trial, measure, ops, clock_ns() - watch->ns);
}

void stopwatch_stop_at(const struct stopwatch *watch, const struct trial *trial,
                       const struct measure *measure, size_t ops, uint64_t elapsed_ns)
{
    struct reading readings[MAX_COUNTERS];
    counters_read(trial->counters, readings);
    struct row *row = results_add(trial->results, trial->entry->label, measure, trial->repetition,
                                  (struct sample){(double)elapsed_ns, (double)ops});
    for (size_t i = 0; i < trial->counters->count; i++) {
        const double events = events_between(watch->readings[i], readings[i]);
        if (isnan(events))
            continue;
        row->events[i] += events;
        row->counted_ops[i] += (double)ops;
    }
}
