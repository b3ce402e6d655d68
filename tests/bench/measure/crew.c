#include "measure/crew.h"

#include "machine/cpu.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

struct crew {
    const struct trial *trial;
    crew_fn *work;
    void *ctx;
    atomic_size_t absent;
};

struct member {
    struct crew *crew;
    size_t number;
    pthread_t thread;
    uint64_t start_ns, end_ns;
    size_t wrong;
};

static void *member_main(void *arg)
{
    struct member *member = arg;
    struct crew *crew = member->crew;
    const struct trial *trial = crew->trial;
    if (trial->plan->pinned)
        cpu_pin(trial->plan->first_cpu + member->number);
    if (trial->loops.thread_enter)
        trial->loops.thread_enter();

    /* Not a pthread barrier, whose sleepers would wake one after another. */
    crew->absent--;
    while (crew->absent)
        sched_yield();
    member->start_ns = clock_ns();
    member->wrong = crew->work(trial, member->number, crew->ctx);
    member->end_ns = clock_ns();

    if (trial->loops.thread_leave)
        trial->loops.thread_leave();
    return NULL;
}

struct outcome crew_work(const struct trial *trial, size_t threads, crew_fn *work, void *ctx)
{
    struct crew crew = {trial, work, ctx, threads};
    struct member *members = new_array(threads, sizeof *members);
    for (size_t i = 0; i < threads; i++) {
        members[i] = (struct member){.crew = &crew, .number = i};
        const int error = pthread_create(&members[i].thread, NULL, member_main, &members[i]);
        if (error)
            fail("cannot start thread %zu of %zu: %s", i + 1, threads, strerror(error));
    }
    uint64_t start_ns = UINT64_MAX;
    uint64_t end_ns = 0;
    size_t wrong = 0;
    for (size_t i = 0; i < threads; i++) {
        pthread_join(members[i].thread, NULL);
        start_ns = members[i].start_ns < start_ns ? members[i].start_ns : start_ns;
        end_ns = members[i].end_ns > end_ns ? members[i].end_ns : end_ns;
        wrong += members[i].wrong;
    }
    free(members);
    return (struct outcome){end_ns - start_ns, wrong};
}

void crew_run(const struct trial *trial, struct measure measure, size_t threads, size_t ops,
              crew_fn *work, void *ctx)
{
    const struct stopwatch watch = stopwatch_start(trial);
    const struct outcome outcome = crew_work(trial, threads, work, ctx);
    measure.threads = threads;
    stopwatch_stop_at(&watch, trial, &measure, ops, outcome.elapsed_ns);
    trial_check(trial, measure.name, outcome.wrong);
}

void crew_record(const struct trial *trial, const char *unit, const char *name, size_t threads,
                 double amount)
{
    struct measure measure = trial_measure(trial, unit, "%s", name);
    measure.threads = threads;
    trial_record(trial, measure, amount, 1);
}
