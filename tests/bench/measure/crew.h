/* Threads that start together. */
#ifndef BENCH_CREW_H
#define BENCH_CREW_H

#include "measure/trial.h"

enum { MAX_THREADS = 1024 };

/* Returns how many answers were wrong. */
typedef size_t crew_fn(const struct trial *trial, size_t thread, void *ctx);

struct outcome {
    uint64_t elapsed_ns; /* from the first start to the last finish */
    size_t wrong;
};

/* Runs `work` on each of `threads` new threads. */
struct outcome crew_work(const struct trial *trial, size_t threads, crew_fn *work, void *ctx);

/* The same; checks the answers, and records the time over `ops`, the operations of all threads. */
void crew_run(const struct trial *trial, struct measure measure, size_t threads, size_t ops,
              crew_fn *work, void *ctx);

void crew_record(const struct trial *trial, const char *unit, const char *name, size_t threads,
                 double amount);

#endif
