/* Threads that start together. */
#ifndef BENCH_CREW_H
#define BENCH_CREW_H

#include "measure/trial.h"

enum { MAX_THREADS = 1024 };

/* Returns how many answers were wrong. */
typedef size_t crew_fn(const struct trial *trial, size_t thread, void *ctx);

/* Runs `work` on each of `threads` new threads, checks their answers, and records the time from
 * the first start to the last finish over `ops`, the operations of all of them. */
void crew_run(const struct trial *trial, struct measure measure, size_t threads, size_t ops,
              crew_fn *work, void *ctx);

#endif
