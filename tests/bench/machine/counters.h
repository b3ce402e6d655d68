/* Event counts of this process and its threads, through perf_event_open. */
#ifndef BENCH_COUNTERS_H
#define BENCH_COUNTERS_H

#include <stddef.h>
#include <stdint.h>

enum { MAX_COUNTERS = 4 };

enum counter_set { COUNTERS_HARDWARE, COUNTERS_SOFTWARE, COUNTERS_NONE };

struct counters {
    size_t count;
    const char *names[MAX_COUNTERS];
    int fds[MAX_COUNTERS];
};

/* Opens those of the set that the machine has. Returns 0, or an errno value if it has none. */
int counters_open(struct counters *counters, enum counter_set set);
void counters_close(struct counters *counters);

/* Since a counter was opened. The kernel takes turns when there are more events than registers. */
struct reading {
    uint64_t count;
    uint64_t enabled_ns;
    uint64_t running_ns;
};

void counters_read(const struct counters *counters, struct reading readings[MAX_COUNTERS]);

/* The events between two readings, scaled up to all of that time. NaN if the counter never ran. */
double events_between(struct reading before, struct reading after);

#endif
