#define _GNU_SOURCE

#include "scheduler.h"

#include <pthread.h>
#include <sched.h>
#include <semaphore.h>

#include "support/check.h"
#include "support/dice.h"

enum { PATIENCE = 200000 }; /* steps; a hundred times what the threads need */

bool scheduler_breaks_cas;
void scheduler_step(void);

static struct {
    struct schedule schedule;
    struct outcome outcome;
    struct dice dice;
    void (*work)(size_t thread);
    sem_t turns[SCHEDULED_THREADS];
    bool done[SCHEDULED_THREADS];
    size_t running;
    size_t own_steps; /* of thread 0 */
    size_t all_steps;
    bool active;
} s;

/* SCHEDULED_THREADS if all are done. */
static size_t pick_thread(void)
{
    const size_t first = roll(&s.dice, SCHEDULED_THREADS);
    for (size_t i = 0; i < SCHEDULED_THREADS; i++) {
        const size_t thread = (first + i) % SCHEDULED_THREADS;
        if (!s.done[thread] && (thread != 0 || !s.outcome.parked || s.outcome.stuck))
            return thread;
    }
    return s.done[0] ? SCHEDULED_THREADS : 0;
}

static void await_turn(size_t thread)
{
    while (sem_wait(&s.turns[thread]) != 0)
        continue;
    s.running = thread;
}

void scheduler_step(void)
{
    if (!s.active)
        return;
    const size_t me = s.running;
    const bool parking = me == 0 && ++s.own_steps == s.schedule.park_at;
    s.outcome.parked |= parking;
    s.outcome.stuck |= ++s.all_steps > PATIENCE;
    if (!parking && !one_in(&s.dice, s.schedule.switch_one_in))
        return;
    const size_t next = pick_thread();
    if (next != me) {
        sem_post(&s.turns[next]);
        await_turn(me);
    }
}

static void *thread_main(void *argument)
{
    const size_t me = (uintptr_t)argument;
    await_turn(me);
    s.work(me);
    s.done[me] = true;
    const size_t next = pick_thread();
    if (next != SCHEDULED_THREADS)
        sem_post(&s.turns[next]);
    return NULL;
}

/* Handing over is several times quicker on one processor. */
static void stay_on_this_cpu(void)
{
#ifdef __linux__
    const int cpu = sched_getcpu();
    cpu_set_t cpus;
    CPU_ZERO(&cpus);
    CPU_SET((size_t)(cpu > 0 ? cpu : 0), &cpus);
    sched_setaffinity(0, sizeof cpus, &cpus);
#endif
}

struct outcome scheduler_run(struct schedule schedule, void (*work)(size_t thread))
{
    stay_on_this_cpu();
    s = (__typeof__(s)){
        .schedule = schedule, .dice.state = schedule.seed, .work = work, .active = true};
    scheduler_breaks_cas = schedule.break_cas;
    pthread_t threads[SCHEDULED_THREADS];
    for (size_t t = 0; t < SCHEDULED_THREADS; t++) {
        CHECK(sem_init(&s.turns[t], 0, 0) == 0);
        CHECK(pthread_create(&threads[t], NULL, thread_main, (void *)t) == 0);
    }
    sem_post(&s.turns[0]);
    for (size_t t = 0; t < SCHEDULED_THREADS; t++)
        pthread_join(threads[t], NULL);
    for (size_t t = 0; t < SCHEDULED_THREADS; t++)
        sem_destroy(&s.turns[t]);
    s.active = false;
    scheduler_breaks_cas = false;
    return s.outcome;
}
