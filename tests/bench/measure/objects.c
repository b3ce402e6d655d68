/* A map for each object of an interpreter: many at once, each of a few keys of its own. */
#include "measure/phases.h"

#include "keys/random.h"
#include "machine/meter.h"

enum { MOST_MAPS = 100000, LEAST_KEYS = 2, SIZES = 7 };

struct objects {
    const struct trial *trial;
    struct setup setup;
    size_t count;
    size_t *starts; /* of each map's keys in the workload, and their end */
    size_t stride;
    unsigned char *handles;
};

/* The sizes are equally common, in an order that the branch predictor cannot learn. */
static struct objects objects_plan(const struct trial *trial)
{
    const size_t keys = trial->work->unique.count, align = _Alignof(max_align_t);
    struct objects all = {.trial = trial,
                          .setup = trial->setup,
                          .starts = new_array(MOST_MAPS + 1, sizeof *all.starts),
                          .stride = (trial->loops.map_size + align - 1) / align * align};
    all.setup.shape.distinct = LEAST_KEYS + SIZES - 1;
    all.starts[0] = 0;
    for (; all.count < MOST_MAPS && all.starts[all.count] + LEAST_KEYS <= keys; all.count++)
        all.starts[all.count + 1] = min_size(
            all.starts[all.count] + LEAST_KEYS + (size_t)(scramble(all.count + 1) % SIZES), keys);
    all.handles = new_array(all.count, all.stride);
    memset(all.handles, 0, all.count * all.stride);
    return all;
}

static void objects_free(const struct objects *all)
{
    free(all->handles);
    free(all->starts);
    memory_settle(all->setup.memory, all->trial->plan->cold);
}

/* A stamp makes the values as wide as pointers. GLib keeps narrower ones in less room. */
static struct job job_of(const struct objects *all, const struct stream *keys, size_t i)
{
    return (struct job){.keys =
                            stream_slice(keys, all->starts[i], all->starts[i + 1] - all->starts[i]),
                        .first_stamp = 1};
}

static void make_all(const struct objects *all)
{
    const struct loops *loops = &all->trial->loops;
    for (size_t i = 0; i < all->count; i++) {
        const struct job job = job_of(all, &all->trial->work->unique, i);
        loops->init(all->handles + i * all->stride, &all->setup);
        loops->set(all->handles + i * all->stride, &job);
    }
}

static void read_all(const struct objects *all)
{
    size_t wrong = 0;
    for (size_t i = 0; i < all->count; i++) {
        const struct job job = job_of(all, &all->trial->work->twin, i);
        wrong += all->trial->loops.get(all->handles + i * all->stride, &job);
    }
    trial_check(all->trial, "objects", wrong);
}

static void walk_all(const struct objects *all)
{
    struct tally tally = {0};
    for (size_t i = 0; i < all->count; i++)
        all->trial->loops.walk(all->handles + i * all->stride, &tally);
    trial_check(all->trial, "objects", tally.count != all->starts[all->count]);
}

static void destroy_all(const struct objects *all)
{
    for (size_t i = 0; i < all->count; i++)
        all->trial->loops.destroy(all->handles + i * all->stride);
}

static void time_step(const struct objects *all, const char *name,
                      void (*step)(const struct objects *))
{
    const struct measure measure = trial_measure(all->trial, "ns/map", "objects-%s", name);
    const struct stopwatch watch = stopwatch_start(all->trial);
    step(all);
    stopwatch_stop(&watch, all->trial, &measure, all->count);
}

void measure_objects(struct trial *trial)
{
    if (!trial_wants(trial, PHASE_OBJECTS))
        return;
    trial_reseed(trial);
    const struct objects all = objects_plan(trial);
    time_step(&all, "make", make_all);
    time_step(&all, "read", read_all);
    time_step(&all, "walk", walk_all);
    time_step(&all, "destroy", destroy_all);
    objects_free(&all);
}

void measure_object_memory(struct trial *trial)
{
    if (!trial_wants(trial, PHASE_OBJECTS) || !meter_works() ||
        (trial->entry->contender->traits & PRIVATE_HEAP))
        return;
    const struct objects all = objects_plan(trial);
    meter_start();
    make_all(&all);
    const double held = (double)meter_held() + (double)(all.count * trial->loops.handle_size);
    meter_stop();
    read_all(&all);
    destroy_all(&all);
    trial_record(trial, trial_measure(trial, "B/map", "objects-memory"), held, (double)all.count);
    objects_free(&all);
}
