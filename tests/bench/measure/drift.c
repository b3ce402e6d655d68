/*
 * A cache of as many keys as the workload has, whose keys get longer or shorter as they are
 * replaced. It shows whether memory freed at one size serves another. The keys are made as they
 * are needed, which only a container that copies them can bear.
 */
#include "measure/phases.h"

#include "keys/random.h"
#include "machine/meter.h"
#include "machine/pages.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum {
    SHORTEST = 32,
    LONGEST = 512,
    SERIAL_DIGITS = 8,
    POINTS = 40, /* in the one series that is recorded */
};

enum course { COURSE_UP, COURSE_DOWN, COURSE_PHASES, COURSE_COUNT };
enum victim { VICTIM_OLDEST, VICTIM_RANDOM, VICTIM_COUNT };

static const char *const course_names[] = {"up", "down", "phases"};
static const char *const victim_names[] = {"oldest", "random"};

struct resident {
    uint32_t serial; /* its value too, so never 0 */
    uint32_t len;
};

struct cache {
    struct trial *trial;
    struct resident *residents;
    size_t count;
    uint32_t serials;
    double live, peak_live; /* bytes of keys and values */
};

struct point {
    size_t step;
    double held, live;
};

static uint32_t length_at(enum course course, size_t step, size_t steps)
{
    static const uint32_t phase_lengths[] = {SHORTEST, 256, 64, LONGEST, 128, 384};
    if (course == COURSE_PHASES)
        return phase_lengths[(uint64_t)step * COUNT_OF(phase_lengths) / steps];
    const uint32_t change = (uint32_t)((uint64_t)step * (LONGEST - SHORTEST + 1) / steps);
    return course == COURSE_UP ? SHORTEST + change : LONGEST - change;
}

static void apply(const struct cache *cache, loop_fn *loop, struct resident resident)
{
    char bytes[LONGEST + 1];
    snprintf(bytes, sizeof bytes, "%0*" PRIx32, SERIAL_DIGITS, resident.serial);
    memset(bytes + SERIAL_DIGITS, 'x', resident.len - SERIAL_DIGITS);
    bytes[resident.len] = '\0';
    size_t starts[] = {0, resident.len + 1};
    const struct job job = {.keys = {bytes, starts, &resident.serial, 1}};
    trial_check(cache->trial, "drift", loop(cache->trial->map, &job));
}

static void admit(struct cache *cache, size_t place, uint32_t len)
{
    cache->residents[place] = (struct resident){++cache->serials, len};
    apply(cache, cache->trial->loops.set, cache->residents[place]);
    cache->live += (double)(len + sizeof(void *));
    cache->peak_live = fmax(cache->peak_live, cache->live);
}

static void evict(struct cache *cache, size_t place)
{
    apply(cache, cache->trial->loops.remove, cache->residents[place]);
    cache->live -= (double)(cache->residents[place].len + sizeof(void *));
}

static void check_residents(const struct cache *cache)
{
    struct tally right = {0};
    for (size_t i = 0; i < cache->count; i++) {
        apply(cache, cache->trial->loops.get, cache->residents[i]);
        tally_add(&right, cache->residents[i].serial);
    }
    trial_check_holds(cache->trial, "drift", right);
}

static void run_cache(struct cache cache, enum course course, enum victim victim)
{
    struct trial *trial = cache.trial;
    const size_t steps = trial->plan->mix_ops;
    const size_t stride = (steps + POINTS - 1) / POINTS;
    struct point points[POINTS];
    size_t point_count = 0;
    size_t oldest = 0;
    uint64_t random = trial->plan->seed;

    meter_start();
    trial_create_map(trial);
    for (size_t i = 0; i < cache.count; i++)
        admit(&cache, i, length_at(course, 0, steps));
    for (size_t step = 0; step < steps; step++) {
        const size_t place = victim == VICTIM_OLDEST ? oldest : random_below(&random, cache.count);
        oldest = oldest + 1 < cache.count ? oldest + 1 : 0;
        evict(&cache, place);
        admit(&cache, place, length_at(course, step, steps));
        if ((step + 1) % stride == 0)
            points[point_count++] =
                (struct point){step + 1, trial_footprint(trial, meter_held()), cache.live};
    }
    const double peak = trial_footprint(trial, meter_peak());
    meter_stop();
    check_residents(&cache);
    trial_destroy_map(trial);

    trial_record(
        trial,
        trial_measure(trial, "times", "drift-%s-%s", course_names[course], victim_names[victim]),
        peak, cache.peak_live);
    if (course != COURSE_PHASES || victim != VICTIM_OLDEST)
        return;
    for (size_t i = 0; i < point_count; i++)
        trial_record_at(trial, trial_measure(trial, "B", "drift-held"), points[i].step,
                        points[i].held);
    for (size_t i = 0; i < point_count; i++)
        trial_record_at(trial, trial_measure(trial, "B", "drift-live"), points[i].step,
                        points[i].live);
}

void measure_drift(struct trial *trial)
{
    const size_t count = trial->work->shape.distinct;
    if (!trial_wants(trial, PHASE_DRIFT) || count == 0)
        return;
    struct trial own = *trial;
    own.setup.shape =
        (struct key_shape){KEYS_BYTES, count, SHORTEST, LONGEST, false, PATTERN_SCATTERED};
    const struct cache cache = {
        .trial = &own, .residents = pages_alloc(count, sizeof(struct resident)), .count = count};
    for (enum victim victim = 0; victim < VICTIM_COUNT; victim++)
        for (enum course course = 0; course < COURSE_COUNT; course++)
            run_cache(cache, course, victim);
    pages_free(cache.residents);
}
