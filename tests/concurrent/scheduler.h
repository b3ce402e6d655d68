/* Runs threads one at a time, and switches between them at atomic steps as a seed dictates. */
#ifndef TESTS_CONCURRENT_SCHEDULER_H
#define TESTS_CONCURRENT_SCHEDULER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SCHEDULED_THREADS = 3 };

struct schedule {
    uint64_t seed;
    size_t switch_one_in;
    size_t park_at; /* thread 0 stops at this step of its own until the others are done; 0: never */
    bool break_cas;
};

struct outcome {
    bool parked;
    bool stuck; /* the others could not finish while thread 0 was parked */
};

struct outcome scheduler_run(struct schedule schedule, void (*work)(size_t thread));

#endif
