/*
 * Whether every thread reads as fast as every other. All stay alive, and one runs at a time, on
 * keys that fit in its cache. Each keeps its best time, which no interrupt is part of.
 */
#include "measure/phases.h"

#include "measure/crew.h"

#include <math.h>
#include <pthread.h>

enum { CACHED_KEYS = 512, TURNS = 8, PASSES_A_TURN = 16 };

struct turns {
    pthread_mutex_t lock;
    pthread_barrier_t round;
    struct job job;
    double fastest, slowest; /* of the threads' best times for a key */
};

static size_t read_in_turn(const struct trial *trial, size_t thread, void *ctx)
{
    (void)thread;
    struct turns *turns = ctx;
    double best = INFINITY;
    size_t wrong = 0;
    for (size_t turn = 0; turn < TURNS; turn++) {
        pthread_mutex_lock(&turns->lock);
        for (size_t pass = 0; pass < PASSES_A_TURN; pass++) {
            const uint64_t start = clock_ns();
            wrong += trial->loops.get(trial->map, &turns->job);
            best = fmin(best, (double)(clock_ns() - start) / (double)turns->job.keys.count);
        }
        if (turn == TURNS - 1) {
            turns->fastest = fmin(turns->fastest, best);
            turns->slowest = fmax(turns->slowest, best);
        }
        pthread_mutex_unlock(&turns->lock);
        pthread_barrier_wait(&turns->round);
    }
    return wrong;
}

static void measure_crew(struct trial *trial, size_t threads)
{
    const struct stream *keys = &trial->work->unique;
    struct turns turns = {.lock = PTHREAD_MUTEX_INITIALIZER,
                          .job.keys = stream_slice(keys, 0, min_size(CACHED_KEYS, keys->count)),
                          .fastest = INFINITY};
    if (pthread_barrier_init(&turns.round, NULL, (unsigned)threads) != 0)
        fail("cannot make a barrier");
    trial_reseed(trial);
    trial_fill_map(trial);
    trial_check(trial, "spread", crew_work(trial, threads, read_in_turn, &turns).wrong);
    trial_destroy_map(trial);
    pthread_barrier_destroy(&turns.round);

    crew_record(trial, "ns", "spread-fastest", threads, turns.fastest);
    crew_record(trial, "ns", "spread-slowest", threads, turns.slowest);
    crew_record(trial, "times", "spread", threads, turns.slowest / turns.fastest);
}

void measure_spread(struct trial *trial)
{
    for (size_t i = 0; trial_wants(trial, PHASE_SPREAD) && i < trial->plan->threads.count; i++)
        measure_crew(trial, trial->plan->threads.items[i]);
}
