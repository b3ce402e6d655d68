#include "measure/ring.h"

#include "bench_config.h"

#if HAVE_CK

#include "machine/pages.h"
#include "measure/crew.h"

#include <ck_ring.h>
#include <sched.h>

/* Small enough to stay in cache, large enough to ride out a pause of either thread. */
enum { RING_SLOTS = 1024 };

CK_RING_PROTOTYPE(op, op)

struct channel {
    struct op slots[RING_SLOTS]; /* first, so that the ring starts on a cache line too */
    struct ck_ring ring;
    const struct script *script;
    size_t first_stamp;
};

static void send_all(struct channel *channel)
{
    const struct script *script = channel->script;
    for (size_t i = 0; i < script->count; i++)
        while (!ck_ring_enqueue_spsc_op(&channel->ring, channel->slots, &script->ops[i]))
            sched_yield();
}

static size_t serve_all(const struct trial *trial, struct channel *channel)
{
    struct op batch[BATCH];
    struct job job = {
        .keys = channel->script->keys, .ops = batch, .first_stamp = channel->first_stamp};
    size_t wrong = 0;
    for (size_t left = channel->script->count; left > 0; left -= job.op_count) {
        job.first_stamp += job.op_count;
        job.op_count = 0;
        while (job.op_count < BATCH &&
               ck_ring_dequeue_spsc_op(&channel->ring, channel->slots, &batch[job.op_count]))
            job.op_count++;
        if (job.op_count)
            wrong += trial->loops.apply(trial->map, &job);
        else
            sched_yield();
    }
    return wrong;
}

static size_t work_one_end(const struct trial *trial, size_t thread, void *channel)
{
    if (thread == 0)
        return serve_all(trial, channel);
    send_all(channel);
    return 0;
}

const char *ring_missing(void)
{
    return NULL;
}

void ring_run(const struct trial *trial, struct measure measure, const struct script *script,
              size_t first_stamp)
{
    struct channel *channel = pages_alloc(1, sizeof *channel);
    ck_ring_init(&channel->ring, RING_SLOTS);
    channel->script = script;
    channel->first_stamp = first_stamp;
    crew_run(trial, measure, 2, script->count, work_one_end, channel);
    pages_free(channel);
}

#else

const char *ring_missing(void)
{
    return "built without libck-dev";
}

void ring_run(const struct trial *trial, struct measure measure, const struct script *script,
              size_t first_stamp)
{
    (void)trial;
    (void)script;
    (void)first_stamp;
    fail("%s: %s", measure.name, ring_missing());
}

#endif
